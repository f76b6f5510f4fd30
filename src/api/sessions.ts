import { createRoute, z } from "@hono/zod-openapi";
import type { Context } from "hono";
import {
  adoptRequestSchema,
  messageSchema,
  type SessionView,
  sessionSchema,
  spawnRequestSchema,
} from "../core/model/session/session.ts";
import { accepted, projectObject } from "../durable/remote.ts";
import type { Found } from "../project/project.ts";
import type { Requester } from "../project/spawning.ts";
import { database } from "../store/database.ts";
import { findProject } from "../store/projects.ts";
import { listMessages, listSessions, type SessionFilter } from "../store/sessions.ts";
import { forMembers, forViewers } from "./auth.ts";
import { idempotencyOf, requireProject, requireSession } from "./lookup.ts";
import { type Api, answers, countSchema, flagSchema, IDEMPOTENT, jsonBody, routes } from "./route.ts";

const MAX_SESSIONS = 5000;
const DEFAULT_WITH_ENDED = 200;

export const sessionParams = z.object({ id: z.string() });

const list = createRoute({
  ...forViewers,
  method: "get",
  path: "/sessions",
  summary: "List the live sessions, newest first",
  request: {
    query: z.object({
      project_id: z.string().optional(),
      all: flagSchema.describe(
        `Also those that have ended, ${DEFAULT_WITH_ENDED} at a time unless there is a limit`,
      ),
      before: z
        .string()
        .optional()
        .describe("Only older ones: a time, or the id of the last session of the page before"),
      limit: countSchema(MAX_SESSIONS),
    }),
  },
  responses: answers(z.array(sessionSchema)),
});

const get = createRoute({
  ...forViewers,
  method: "get",
  path: "/sessions/{id}",
  summary: "Get a session",
  request: { params: sessionParams },
  responses: answers(sessionSchema),
});

const spawn = createRoute({
  ...forMembers,
  method: "post",
  path: "/sessions",
  summary: "Spawn a session",
  ...IDEMPOTENT,
  request: { body: jsonBody(spawnRequestSchema) },
  responses: answers(sessionSchema),
});

const adopt = createRoute({
  ...forMembers,
  method: "post",
  path: "/sessions/adopt",
  summary: "Look after a pull request that Rondo did not open",
  ...IDEMPOTENT,
  request: { body: jsonBody(adoptRequestSchema) },
  responses: answers(sessionSchema),
});

const messages = createRoute({
  ...forViewers,
  method: "get",
  path: "/sessions/{id}/messages",
  summary: "List what the agent has been sent, and what is queued for it",
  request: { params: sessionParams },
  responses: answers(z.array(messageSchema)),
});

async function requester(c: Context<Api>, content: unknown): Promise<Requester> {
  return { userId: c.var.userId, idempotency: await idempotencyOf(c, content) };
}

async function placeOf(c: Context<Api>, before: string): Promise<SessionFilter["before"]> {
  if (!z.iso.datetime({ offset: true }).safeParse(before).success) return requireSession(c, before);
  return { created_at: new Date(before).toISOString(), id: "" };
}

async function viewOf(c: Context<Api>, found: Found): Promise<SessionView> {
  return found.view ?? requireSession(c, found.id);
}

export const sessionRoutes = routes()
  .openapi(list, async (c) => {
    const { project_id: key, all, before, limit } = c.req.valid("query");
    const db = database(c.env);
    const includeEnded = all === "true";
    const data = await listSessions(db, c.var.organizationId, {
      projectId: key && ((await findProject(db, c.var.organizationId, key))?.id ?? key),
      includeEnded,
      before: before === undefined ? undefined : await placeOf(c, before),
      limit: limit ?? (includeEnded ? DEFAULT_WITH_ENDED : MAX_SESSIONS),
    });
    return c.json({ data }, 200);
  })
  .openapi(get, async (c) => c.json({ data: await requireSession(c, c.req.valid("param").id) }, 200))
  .openapi(spawn, async (c) => {
    const request = c.req.valid("json");
    const project = projectObject(
      c.env,
      c.var.organizationId,
      (await requireProject(c, request.project_id)).id,
    );
    const found = await accepted(project.spawn(request, await requester(c, request)));
    c.set("auditDetail", found.id);
    return c.json({ data: await viewOf(c, found) }, 200);
  })
  .openapi(adopt, async (c) => {
    const request = c.req.valid("json");
    const project = projectObject(
      c.env,
      c.var.organizationId,
      (await requireProject(c, request.project_id)).id,
    );
    const found = await accepted(project.adopt(String(request.pr_number), await requester(c, request)));
    c.set("auditDetail", found.id);
    return c.json({ data: await viewOf(c, found) }, 200);
  })
  .openapi(messages, async (c) => {
    const { id } = await requireSession(c, c.req.valid("param").id);
    return c.json({ data: await listMessages(database(c.env), c.var.organizationId, id) }, 200);
  });
