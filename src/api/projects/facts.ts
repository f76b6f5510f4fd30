import { z } from "@hono/zod-openapi";
import { deliverySchema, outcomesSchema, reactionViewSchema } from "../../core/model/project/project.ts";
import { readOutcomes } from "../../store/sessions/outcomes.ts";
import { forViewers } from "../auth.ts";
import { projectIdOf, projectOf, requireProject } from "../lookup.ts";
import { answers, daySchema, ok, route, routes } from "../route.ts";

const reactions = route(forViewers, "get", "/projects/{id}/reactions", {
  summary: "List the project's reactions as they apply, each with the notifiers that hear of it",
  responses: answers(z.array(reactionViewSchema)),
});

const deliveries = route(forViewers, "get", "/projects/{id}/deliveries", {
  summary: "List the latest webhooks from the forge that the project has accepted, newest first",
  responses: answers(z.array(deliverySchema)),
});

const outcomes = route(forViewers, "get", "/outcomes", {
  summary: "Count how sessions have ended, with the time to merge and the first-try rate of CI",
  request: { query: z.object({ project_id: z.string().optional(), since: daySchema }) },
  responses: answers(outcomesSchema),
});

export const projectFactRoutes = routes()
  .openapi(reactions, async (c) => {
    const { id } = await requireProject(c);
    return ok(c, await projectOf(c, id).reactions());
  })
  .openapi(deliveries, async (c) => {
    const { id } = await requireProject(c);
    return ok(c, await projectOf(c, id).deliveries());
  })
  .openapi(outcomes, async (c) => {
    const { project_id, since } = c.req.valid("query");
    const filter = { projectId: await projectIdOf(c, project_id), since };
    return ok(c, await readOutcomes(c.var.store, filter));
  });
