import { z } from "@hono/zod-openapi";
import { scheduleSchema } from "../../core/model/schedule/schedule.ts";
import { sessionSchema } from "../../core/model/session/session.ts";
import { listProjects } from "../../store/projects/projects.ts";
import { forMembers, forViewers } from "../auth.ts";
import { idempotencyOf, projectIdOf, projectOf, requireProject, requireSession } from "../lookup.ts";
import { answers, IDEMPOTENT, ok, route, routes } from "../route.ts";

const list = route(forViewers, "get", "/schedules", {
  summary: "List the schedules, each with its last and its next run",
  request: {
    query: z.object({
      project_id: z
        .string()
        .optional()
        .describe("Those of an archived project are listed only when it is named"),
    }),
  },
  responses: answers(z.array(scheduleSchema)),
});

const run = route(forMembers, "post", "/projects/{id}/schedules/{name}/run", {
  summary: "Run a schedule now",
  description: "The answer is 409 while its last run is live, or has an open pull request.",
  ...IDEMPOTENT,
  responses: answers(sessionSchema),
});

export const scheduleRoutes = routes()
  .openapi(list, async (c) => {
    const named = await projectIdOf(c, c.req.valid("query").project_id);
    const ids = named ? [named] : (await listProjects(c.var.store)).map(({ id }) => id);
    const lists = await Promise.all(ids.map((id) => projectOf(c, id).schedules()));
    return ok(c, lists.flat());
  })
  .openapi(run, async (c) => {
    const project = projectOf(c, (await requireProject(c, c.req.param("id"), { archivedToo: true })).id);
    const requester = { userId: c.var.userId, idempotency: await idempotencyOf(c, null) };
    const { id, view } = await project.runSchedule(c.req.param("name"), requester);
    c.set("auditDetail", id);
    return ok(c, view ?? (await requireSession(c, id)));
  });
