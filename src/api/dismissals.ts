import { createRoute, z } from "@hono/zod-openapi";
import {
  dismissalSchema,
  dismissalStatsSchema,
  dismissRequestSchema,
  repositoryKeySchema,
  threadVerdictsSchema,
} from "../core/model/review/review.ts";
import { dismissalStats } from "../core/review/stats.ts";
import { database } from "../store/database.ts";
import { countFindings, dismiss, listDismissals, takeVerdicts, undismiss } from "../store/dismissals.ts";
import { forMembers, forViewers } from "./auth.ts";
import { answers, jsonBody, routes } from "./route.ts";

const query = z.object({ repository: repositoryKeySchema.optional() });
const params = z.object({ id: z.string().regex(/^[\w-]{1,100}$/, "Expected a finding's id") });

const list = createRoute({
  ...forViewers,
  method: "get",
  path: "/dismissals",
  summary: "List the dismissals, newest first",
  request: { query },
  responses: answers(z.array(dismissalSchema)),
});

const stats = createRoute({
  ...forViewers,
  method: "get",
  path: "/dismissals/stats",
  summary: "Count the dismissals by reason, category, severity and persona",
  request: { query },
  responses: answers(dismissalStatsSchema),
});

const add = createRoute({
  ...forMembers,
  method: "put",
  path: "/findings/{id}/dismissal",
  summary: "Dismiss a finding, by its id or the beginning of that",
  request: { params, body: jsonBody(dismissRequestSchema) },
  responses: answers(dismissalSchema),
});

const remove = createRoute({
  ...forMembers,
  method: "delete",
  path: "/findings/{id}/dismissal",
  summary: "Take a dismissal back",
  request: { params },
  responses: answers(dismissalSchema),
});

const sync = createRoute({
  ...forMembers,
  method: "post",
  path: "/dismissals/sync",
  summary: "Make the dismissals that came from a pull request agree with what its threads say",
  request: { body: jsonBody(threadVerdictsSchema.extend({ repository: repositoryKeySchema })) },
  responses: answers(z.object({ added: z.array(dismissalSchema), removed: z.array(dismissalSchema) })),
});

export const dismissalRoutes = routes()
  .openapi(list, async (c) => {
    const { repository } = c.req.valid("query");
    return c.json({ data: await listDismissals(database(c.env), c.var.organizationId, repository) }, 200);
  })
  .openapi(stats, async (c) => {
    const place = [database(c.env), c.var.organizationId, c.req.valid("query").repository] as const;
    return c.json(
      { data: dismissalStats(await listDismissals(...place), await countFindings(...place)) },
      200,
    );
  })
  .openapi(add, async (c) => {
    const given = { ...c.req.valid("json"), by: c.var.userName };
    const data = await dismiss(database(c.env), c.var.organizationId, c.req.valid("param").id, given);
    return c.json({ data }, 200);
  })
  .openapi(remove, async (c) =>
    c.json({ data: await undismiss(database(c.env), c.var.organizationId, c.req.valid("param").id) }, 200),
  )
  .openapi(sync, async (c) => {
    const { repository, ...verdicts } = c.req.valid("json");
    return c.json(
      { data: await takeVerdicts(database(c.env), c.var.organizationId, repository, verdicts) },
      200,
    );
  });
