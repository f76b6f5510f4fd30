import { z } from "@hono/zod-openapi";
import type { Context } from "hono";
import {
  handoverSchema,
  mergeRequestSchema,
  type SessionView,
  sendRequestSchema,
  sessionSchema,
} from "../../core/model/session/session.ts";
import type { CheckoutInput } from "../../core/purposes/change/work/checkout.ts";
import { refuseEnded } from "../../core/session/inputs.ts";
import type { Command } from "../../core/session/step/input.ts";
import { forMembers } from "../auth.ts";
import { idempotencyOf, projectOf, requireSession } from "../lookup.ts";
import { type Api, answers, IDEMPOTENT, jsonBody, ok, route, routes } from "../route.ts";

const kill = route(forMembers, "delete", "/sessions/{id}", {
  summary: "Kill a session. One that has ended stays as it is",
  responses: answers(z.literal("killed")),
});

const send = route(forMembers, "post", "/sessions/{id}/send", {
  summary: "Queue a message for the agent, and with `interrupt` stop its running turn",
  ...IDEMPOTENT,
  request: { body: jsonBody(sendRequestSchema) },
  responses: answers(z.literal("sent")),
});

function action<Name extends string>(name: Name, summary: string) {
  return route(forMembers, "post", `/sessions/{id}/${name}`, {
    summary,
    ...IDEMPOTENT,
    responses: answers(sessionSchema),
  });
}

const restore = action("restore", "Start an Exited session again in its workspace");
const retry = action("retry", "Take up every standing problem again, with all its retries");
const pause = action("pause", "Stop the running turn, keeping its work, and start no other");
const resume = action("resume", "End a pause. What was changed meanwhile is committed, checked and pushed");
const start = action("start", "Let a session go on without waiting for its dependencies or the brake");

const accept = route(forMembers, "post", "/sessions/{id}/accept", {
  summary: "Let the work go on whatever its review by a model has found, or else accept the guard's stops",
  description: "With `commit`, stops are accepted only while the branch is at that commit.",
  ...IDEMPOTENT,
  request: { query: mergeRequestSchema.partial().strip() },
  responses: answers(sessionSchema),
});

const merge = route(forMembers, "post", "/sessions/{id}/merge", {
  summary: "Have the pull request merged, if it is approved and green at this commit",
  ...IDEMPOTENT,
  request: { body: jsonBody(mergeRequestSchema) },
  responses: answers(sessionSchema),
});

const handover = route(forMembers, "get", "/sessions/{id}/handover", {
  summary: "Get what is needed to open the agent's own interface on the conversation",
  responses: answers(handoverSchema),
});

export async function command(c: Context<Api>, input: Command | CheckoutInput): Promise<SessionView> {
  const { id, project_id } = await requireSession(c);
  const project = projectOf(c, project_id);
  const { view, isReplay } = await project.command(id, input, await idempotencyOf(c, input));
  if (view) return view;

  const ended = await requireSession(c, id);
  if (isReplay || input.type === "kill") return ended;
  throw refuseEnded(id, ended.status);
}

export const sessionCommandRoutes = routes()
  .openapi(kill, async (c) => {
    await command(c, { type: "kill" });
    return ok(c, "killed");
  })
  .openapi(send, async (c) => {
    const { message: text, interrupt } = c.req.valid("json");
    await command(c, { type: "send", text, interrupt });
    return ok(c, "sent");
  })
  .openapi(restore, async (c) => ok(c, await command(c, { type: "restore" })))
  .openapi(retry, async (c) => ok(c, await command(c, { type: "retry" })))
  .openapi(pause, async (c) => ok(c, await command(c, { type: "pause" })))
  .openapi(resume, async (c) => ok(c, await command(c, { type: "resume" })))
  .openapi(start, async (c) => ok(c, await command(c, { type: "start", by: c.var.userName })))
  .openapi(accept, async (c) => {
    const { commit } = c.req.valid("query");
    return ok(c, await command(c, { type: "accept", commit, by: c.var.userName }));
  })
  .openapi(merge, async (c) => {
    const { commit } = c.req.valid("json");
    c.set("auditDetail", commit);
    return ok(c, await command(c, { type: "merge", commit, by: c.var.userName }));
  })
  .openapi(handover, async (c) => {
    const { id, project_id, status } = await requireSession(c);
    const data = await projectOf(c, project_id).handover(id);
    if (!data) throw refuseEnded(id, status);
    return ok(c, data);
  });
