import { createRoute, z } from "@hono/zod-openapi";
import { deliverySchema, outcomesSchema, reactionViewSchema } from "../core/model/project/project.ts";
import { accepted, projectObject } from "../durable/remote.ts";
import { database } from "../store/database.ts";
import { readOutcomes } from "../store/outcomes.ts";
import { forViewers } from "./auth.ts";
import { projectIdOf, projectParams } from "./backlog/request.ts";
import { requireProject } from "./lookup.ts";
import { answers, daySchema, routes } from "./route.ts";

const reactions = createRoute({
  ...forViewers,
  method: "get",
  path: "/projects/{id}/reactions",
  summary: "List the project's reactions as they apply, each with the notifiers that hear of it",
  request: { params: projectParams },
  responses: answers(z.array(reactionViewSchema)),
});

const deliveries = createRoute({
  ...forViewers,
  method: "get",
  path: "/projects/{id}/deliveries",
  summary: "List the latest webhooks from the forge that the project has accepted, newest first",
  request: { params: projectParams },
  responses: answers(z.array(deliverySchema)),
});

const outcomes = createRoute({
  ...forViewers,
  method: "get",
  path: "/outcomes",
  summary: "Count how sessions have ended, with the time to merge and the first-try rate of CI",
  request: { query: z.object({ project_id: z.string().optional(), since: daySchema }) },
  responses: answers(outcomesSchema),
});

export const projectFactRoutes = routes()
  .openapi(reactions, async (c) => {
    const { id } = await requireProject(c, c.req.valid("param").id);
    return c.json({ data: await accepted(projectObject(c.env, c.var.organizationId, id).reactions()) }, 200);
  })
  .openapi(deliveries, async (c) => {
    const { id } = await requireProject(c, c.req.valid("param").id);
    return c.json({ data: await projectObject(c.env, c.var.organizationId, id).deliveries() }, 200);
  })
  .openapi(outcomes, async (c) => {
    const { project_id, since } = c.req.valid("query");
    const filter = { projectId: await projectIdOf(c, project_id), since };
    return c.json({ data: await readOutcomes(database(c.env), c.var.organizationId, filter) }, 200);
  });
