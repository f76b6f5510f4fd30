import { z } from "@hono/zod-openapi";
import {
  dismissalSchema,
  dismissalStatsSchema,
  dismissRequestSchema,
  repositoryKeySchema,
  threadVerdictsSchema,
} from "../../core/model/review/review.ts";
import { dismissalStats } from "../../core/review/stats.ts";
import {
  countFindings,
  dismiss,
  listDismissals,
  takeVerdicts,
  undismiss,
} from "../../store/reviews/dismissals.ts";
import { forMembers, forViewers } from "../auth.ts";
import { answers, jsonBody, ok, route, routes } from "../route.ts";

const query = z.object({ repository: repositoryKeySchema.optional() });
const params = z.object({ id: z.string().regex(/^[\w-]{1,100}$/, "Expected a finding's id") });

const list = route(forViewers, "get", "/dismissals", {
  summary: "List the dismissals, newest first",
  request: { query },
  responses: answers(z.array(dismissalSchema)),
});

const stats = route(forViewers, "get", "/dismissals/stats", {
  summary: "Count the dismissals by reason, category, severity and persona",
  request: { query },
  responses: answers(dismissalStatsSchema),
});

const add = route(forMembers, "put", "/findings/{id}/dismissal", {
  summary: "Dismiss a finding, by its id or the beginning of that",
  request: { params, body: jsonBody(dismissRequestSchema) },
  responses: answers(dismissalSchema),
});

const remove = route(forMembers, "delete", "/findings/{id}/dismissal", {
  summary: "Take a dismissal back",
  request: { params },
  responses: answers(dismissalSchema),
});

const sync = route(forMembers, "post", "/dismissals/sync", {
  summary: "Make the dismissals that came from a pull request agree with what its threads say",
  request: { body: jsonBody(threadVerdictsSchema.extend({ repository: repositoryKeySchema })) },
  responses: answers(z.object({ added: z.array(dismissalSchema), removed: z.array(dismissalSchema) })),
});

export const dismissalRoutes = routes()
  .openapi(list, async (c) => {
    const { repository } = c.req.valid("query");
    return ok(c, await listDismissals(c.var.store, repository));
  })
  .openapi(stats, async (c) => {
    const place = [c.var.store, c.req.valid("query").repository] as const;
    return ok(c, dismissalStats(await listDismissals(...place), await countFindings(...place)));
  })
  .openapi(add, async (c) => {
    const given = { ...c.req.valid("json"), by: c.var.userName };
    const data = await dismiss(c.var.store, c.req.valid("param").id, given);
    return ok(c, data);
  })
  .openapi(remove, async (c) => ok(c, await undismiss(c.var.store, c.req.valid("param").id)))
  .openapi(sync, async (c) => {
    const { repository, ...verdicts } = c.req.valid("json");
    return ok(c, await takeVerdicts(c.var.store, repository, verdicts));
  });
