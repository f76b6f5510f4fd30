import type { Context } from "hono";
import { type OrchestratorView, orchestratorSchema } from "../../core/model/backlog/milestone.ts";
import { forMembers, forViewers } from "../auth.ts";
import { projectOf, requireProject } from "../lookup.ts";
import { type Api, answers, ok, route, routes } from "../route.ts";
import { command } from "./request.ts";

const responses = answers(orchestratorSchema);

const get = route(forViewers, "get", "/projects/{id}/orchestrator", {
  summary: "Get the orchestrator's state, its milestone and what it waits for",
  responses,
});

const run = route(forMembers, "post", "/projects/{id}/orchestrator/run", {
  summary: "Begin a milestone, or take up what the restart policy has left to a person",
  responses,
});

const abandon = route(forMembers, "post", "/projects/{id}/orchestrator/abandon", {
  summary: "Go back to idle without shipping. Sessions that write code go on",
  responses,
});

async function viewAfter(c: Context<Api>, type?: "run" | "abandon"): Promise<OrchestratorView> {
  const { id } = await requireProject(c, c.req.param("id") ?? "", { archivedToo: true });
  if (type) await command(c, id, { type });
  return projectOf(c, id).orchestrator();
}

export const orchestratorRoutes = routes()
  .openapi(get, async (c) => ok(c, await viewAfter(c)))
  .openapi(run, async (c) => ok(c, await viewAfter(c, "run")))
  .openapi(abandon, async (c) => ok(c, await viewAfter(c, "abandon")));
