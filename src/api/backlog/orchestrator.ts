import { createRoute } from "@hono/zod-openapi";
import type { Context } from "hono";
import { type OrchestratorView, orchestratorSchema } from "../../core/model/backlog/milestone.ts";
import { accepted, projectObject } from "../../durable/remote.ts";
import { forMembers, forViewers } from "../auth.ts";
import { requireProject } from "../lookup.ts";
import { type Api, answers, routes } from "../route.ts";
import { command, projectParams } from "./request.ts";

const shape = { request: { params: projectParams }, responses: answers(orchestratorSchema) };

const get = createRoute({
  ...forViewers,
  method: "get",
  path: "/projects/{id}/orchestrator",
  summary: "Get the orchestrator's state, its milestone and what it waits for",
  ...shape,
});

const run = createRoute({
  ...forMembers,
  method: "post",
  path: "/projects/{id}/orchestrator/run",
  summary: "Begin a milestone, or take up what the restart policy has left to a person",
  ...shape,
});

const abandon = createRoute({
  ...forMembers,
  method: "post",
  path: "/projects/{id}/orchestrator/abandon",
  summary: "Go back to idle without shipping. Sessions that write code go on",
  ...shape,
});

async function viewAfter(c: Context<Api>, type?: "run" | "abandon"): Promise<OrchestratorView> {
  const { id } = await requireProject(c, c.req.param("id") ?? "", { archivedToo: true });
  if (type) await command(c, id, { type });
  return accepted(projectObject(c.env, c.var.organizationId, id).orchestrator());
}

export const orchestratorRoutes = routes()
  .openapi(get, async (c) => c.json({ data: await viewAfter(c) }, 200))
  .openapi(run, async (c) => c.json({ data: await viewAfter(c, "run") }, 200))
  .openapi(abandon, async (c) => c.json({ data: await viewAfter(c, "abandon") }, 200));
