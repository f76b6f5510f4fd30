import { z } from "@hono/zod-openapi";
import type { Context } from "hono";
import {
  adoptRequestSchema,
  messageSchema,
  type SessionView,
  sessionSchema,
  spawnRequestSchema,
} from "../../core/model/session/session.ts";
import type { Found } from "../../project/project.ts";
import type { Requester } from "../../project/spawning.ts";
import { findProject } from "../../store/projects/projects.ts";
import { listMessages, listSessions, type SessionFilter } from "../../store/sessions/sessions.ts";
import { forMembers, forViewers } from "../auth.ts";
import { idempotencyOf, projectOf, requireProject, requireSession } from "../lookup.ts";
import {
  type Api,
  answers,
  countSchema,
  flagSchema,
  IDEMPOTENT,
  jsonBody,
  ok,
  route,
  routes,
} from "../route.ts";
import { sessionFilterShape } from "./filter.ts";

const MAX_SESSIONS = 5000;
const DEFAULT_WITH_ENDED = 200;

const list = route(forViewers, "get", "/sessions", {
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
      ...sessionFilterShape,
    }),
  },
  responses: answers(z.array(sessionSchema)),
});

const get = route(forViewers, "get", "/sessions/{id}", {
  summary: "Get a session",
  responses: answers(sessionSchema),
});

const spawn = route(forMembers, "post", "/sessions", {
  summary: "Spawn a session",
  ...IDEMPOTENT,
  request: { body: jsonBody(spawnRequestSchema) },
  responses: answers(sessionSchema),
});

const adopt = route(forMembers, "post", "/sessions/adopt", {
  summary: "Look after a pull request that Rondo did not open",
  ...IDEMPOTENT,
  request: { body: jsonBody(adoptRequestSchema) },
  responses: answers(sessionSchema),
});

const messages = route(forViewers, "get", "/sessions/{id}/messages", {
  summary: "List what the agent has been sent, and what is queued for it",
  responses: answers(z.array(messageSchema)),
});

async function placeOf(c: Context<Api>, before: string): Promise<SessionFilter["before"]> {
  if (!z.iso.datetime({ offset: true }).safeParse(before).success) return requireSession(c, before);
  return { created_at: new Date(before).toISOString(), id: "" };
}

/** Begins a session in the request's project, or finds the one that an earlier request with the same key began. */
async function begin(
  c: Context<Api>,
  request: { project_id: string },
  start: (project: ReturnType<typeof projectOf>, requester: Requester) => Promise<Found>,
): Promise<SessionView> {
  const project = projectOf(c, (await requireProject(c, request.project_id)).id);
  const requester = { userId: c.var.userId, idempotency: await idempotencyOf(c, request) };
  const { id, view } = await start(project, requester);
  c.set("auditDetail", id);
  return view ?? requireSession(c, id);
}

export const sessionRoutes = routes()
  .openapi(list, async (c) => {
    const { project_id: key, all, before, limit, status, since } = c.req.valid("query");
    const includeEnded = all ? all === "true" : Boolean(status ?? since);
    const data = await listSessions(c.var.store, {
      projectId: key && ((await findProject(c.var.store, key))?.id ?? key),
      includeEnded,
      statuses: status,
      since,
      before: before === undefined ? undefined : await placeOf(c, before),
      limit: limit ?? (includeEnded ? DEFAULT_WITH_ENDED : MAX_SESSIONS),
    });
    return ok(c, data);
  })
  .openapi(get, async (c) => ok(c, await requireSession(c)))
  .openapi(spawn, async (c) => {
    const request = c.req.valid("json");
    return ok(c, await begin(c, request, (project, by) => project.spawn(request, by)));
  })
  .openapi(adopt, async (c) => {
    const request = c.req.valid("json");
    return ok(c, await begin(c, request, (project, by) => project.adopt(String(request.pr_number), by)));
  })
  .openapi(messages, async (c) => {
    const { id } = await requireSession(c);
    return ok(c, await listMessages(c.var.store, id));
  });
