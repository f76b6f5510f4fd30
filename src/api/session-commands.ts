import { createRoute, z } from "@hono/zod-openapi";
import type { Context } from "hono";
import {
  handoverSchema,
  mergeRequestSchema,
  type SessionView,
  sendRequestSchema,
  sessionSchema,
} from "../core/model/session/session.ts";
import { refuseEnded } from "../core/session/inputs.ts";
import type { Command } from "../core/session/step/input.ts";
import { accepted, projectObject } from "../durable/remote.ts";
import { forMembers } from "./auth.ts";
import { idempotencyOf, requireSession } from "./lookup.ts";
import { type Api, answers, IDEMPOTENT, jsonBody, routes } from "./route.ts";
import { sessionParams } from "./sessions.ts";

const kill = createRoute({
  ...forMembers,
  method: "delete",
  path: "/sessions/{id}",
  summary: "Kill a session. One that has ended stays as it is",
  request: { params: sessionParams },
  responses: answers(z.literal("killed")),
});

const send = createRoute({
  ...forMembers,
  method: "post",
  path: "/sessions/{id}/send",
  summary: "Queue a message for the agent's next turn",
  ...IDEMPOTENT,
  request: { params: sessionParams, body: jsonBody(sendRequestSchema) },
  responses: answers(z.literal("sent")),
});

function action<Name extends string>(name: Name, summary: string) {
  return createRoute({
    ...forMembers,
    method: "post",
    path: `/sessions/{id}/${name}` as const,
    summary,
    ...IDEMPOTENT,
    request: { params: sessionParams },
    responses: answers(sessionSchema),
  });
}

const merge = createRoute({
  ...forMembers,
  method: "post",
  path: "/sessions/{id}/merge",
  summary: "Have the pull request merged, if it is approved and green at this commit",
  ...IDEMPOTENT,
  request: { params: sessionParams, body: jsonBody(mergeRequestSchema) },
  responses: answers(sessionSchema),
});

const handover = createRoute({
  ...forMembers,
  method: "get",
  path: "/sessions/{id}/handover",
  summary: "Get what is needed to open the agent's own interface on the conversation",
  request: { params: sessionParams },
  responses: answers(handoverSchema),
});

async function command(c: Context<Api>, input: Command): Promise<SessionView> {
  const { id, project_id } = await requireSession(c, c.req.param("id") ?? "");
  const project = projectObject(c.env, c.var.organizationId, project_id);
  const { view, isReplay } = await accepted(project.command(id, input, await idempotencyOf(c, input)));
  if (view) return view;

  const ended = await requireSession(c, id);
  if (isReplay || input.type === "kill") return ended;
  throw refuseEnded(id, ended.status);
}

export const sessionCommandRoutes = routes()
  .openapi(kill, async (c) => {
    await command(c, { type: "kill" });
    return c.json({ data: "killed" as const }, 200);
  })
  .openapi(send, async (c) => {
    await command(c, { type: "send", text: c.req.valid("json").message });
    return c.json({ data: "sent" as const }, 200);
  })
  .openapi(action("restore", "Start an Exited session again in its workspace"), async (c) =>
    c.json({ data: await command(c, { type: "restore" }) }, 200),
  )
  .openapi(action("retry", "Take up every standing problem again, with all its retries"), async (c) =>
    c.json({ data: await command(c, { type: "retry" }) }, 200),
  )
  .openapi(action("pause", "Stop the running turn, keeping its work, and start no other"), async (c) =>
    c.json({ data: await command(c, { type: "pause" }) }, 200),
  )
  .openapi(
    action("resume", "End a pause. What was changed meanwhile is committed, checked and pushed"),
    async (c) => c.json({ data: await command(c, { type: "resume" }) }, 200),
  )
  .openapi(action("accept", "Let the work go on, whatever its review by a model has found"), async (c) =>
    c.json({ data: await command(c, { type: "accept" }) }, 200),
  )
  .openapi(merge, async (c) => {
    const { commit } = c.req.valid("json");
    c.set("auditDetail", commit);
    return c.json({ data: await command(c, { type: "merge", commit, by: c.var.userName }) }, 200);
  })
  .openapi(handover, async (c) => {
    const { id, project_id, status } = await requireSession(c, c.req.valid("param").id);
    const data = await projectObject(c.env, c.var.organizationId, project_id).handover(id);
    if (!data) throw refuseEnded(id, status);
    return c.json({ data }, 200);
  });
