import { z } from "@hono/zod-openapi";
import type { Context } from "hono";
import { type Pause, pauseRequestSchema, pauseSchema } from "../../core/model/project/pause.ts";
import { allProjectIds } from "../../store/projects/projects.ts";
import { forMembers, forViewers } from "../auth.ts";
import { organizationOf, projectIdOf } from "../lookup.ts";
import { type Api, answers, jsonBody, ok, route, routes } from "../route.ts";

const responses = answers(z.array(pauseSchema).describe("All pauses that are in force"));

const list = route(forViewers, "get", "/pauses", {
  summary: "List the pauses of the organization and of its projects",
  responses,
});

const pause = route(forMembers, "post", "/pause", {
  summary: "Pause a project or the organization: running jobs stop with their work kept, and no other starts",
  request: { body: jsonBody(pauseRequestSchema) },
  responses,
});

const resume = route(forMembers, "post", "/resume", {
  summary: "End the pause of a project or of the organization",
  request: { body: jsonBody(pauseRequestSchema.omit({ reason: true })) },
  responses,
});

async function set(
  c: Context<Api>,
  request: z.infer<typeof pauseRequestSchema>,
  isPaused: boolean,
): Promise<Pause[]> {
  const projectId = (await projectIdOf(c, request.project_id ?? undefined)) ?? null;
  if (projectId) c.set("auditDetail", projectId);
  const change = { project_id: projectId, by: c.var.userName, reason: request.reason ?? null };
  return organizationOf(c).setPause(
    change,
    isPaused,
    projectId ? [projectId] : await allProjectIds(c.var.store),
  );
}

export const pauseRoutes = routes()
  .openapi(list, async (c) => ok(c, await organizationOf(c).pauses()))
  .openapi(pause, async (c) => ok(c, await set(c, c.req.valid("json"), true)))
  .openapi(resume, async (c) => ok(c, await set(c, c.req.valid("json"), false)));
