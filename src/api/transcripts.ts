import { createRoute, z } from "@hono/zod-openapi";
import { transcriptEntrySchema } from "../core/model/session/transcript.ts";
import { projectObject } from "../durable/remote.ts";
import { readTranscript } from "../store/transcripts.ts";
import { forViewers } from "./auth.ts";
import { requireSession } from "./lookup.ts";
import { answers, ERRORS, requireUpgrade, routes } from "./route.ts";
import { sessionParams } from "./sessions.ts";

const query = z.object({
  after: z
    .string()
    .regex(/^[\d-]{0,20}$/, "Expected a cursor from an earlier answer")
    .optional(),
});

const transcript = createRoute({
  ...forViewers,
  method: "get",
  path: "/sessions/{id}/transcript",
  summary: "Read a page of the transcript",
  request: { params: sessionParams, query },
  responses: answers(
    z.object({ entries: z.array(transcriptEntrySchema), cursor: z.string(), more: z.boolean() }),
  ),
});

const terminal = createRoute({
  ...forViewers,
  method: "get",
  path: "/sessions/{id}/terminal",
  summary: "Open the live terminal, a WebSocket",
  description:
    'It sends JSON frames of the types `output`, `status`, `sent` and `error`, and takes `{"type": "message", "message": "..."}`. A browser offers the subprotocols `rondo.terminal` and `bearer.<token>`.',
  request: { params: sessionParams, query },
  responses: { 101: { description: "The socket" }, ...ERRORS },
});

export const transcriptRoutes = routes()
  .openapi(transcript, async (c) => {
    const { id } = await requireSession(c, c.req.valid("param").id);
    const data = await readTranscript(
      c.env.BUCKET,
      c.var.organizationId,
      id,
      c.req.valid("query").after ?? "",
    );
    return c.json({ data }, 200);
  })
  .openapi(terminal, async (c) => {
    const { id, project_id, status, detail, attention } = await requireSession(c, c.req.valid("param").id);
    requireUpgrade(c.req.raw);
    const viewer = { sessionId: id, cursor: c.req.valid("query").after ?? "", tokenId: c.var.token.id };
    const recorded = { status, detail: detail.slice(0, 500), attention: attention?.slice(0, 500) ?? null };
    const search = new URLSearchParams({ terminal: JSON.stringify({ viewer, recorded }) });
    const request = new Request(`https://project/?${search}`, { headers: c.req.raw.headers });
    return projectObject(c.env, c.var.organizationId, project_id).fetch(request);
  });
