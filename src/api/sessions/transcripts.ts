import { z } from "@hono/zod-openapi";
import { transcriptEntrySchema } from "../../core/model/session/transcript.ts";
import { readTranscript } from "../../store/files/transcripts.ts";
import { forViewers } from "../auth.ts";
import { projectOf, requireSession } from "../lookup.ts";
import { answers, ERRORS, ok, requireUpgrade, route, routes } from "../route.ts";

const query = z.object({
  after: z
    .string()
    .regex(/^[\d-]{0,20}$/, "Expected a cursor from an earlier answer")
    .optional(),
});

const transcript = route(forViewers, "get", "/sessions/{id}/transcript", {
  summary: "Read a page of the transcript",
  request: { query },
  responses: answers(
    z.object({ entries: z.array(transcriptEntrySchema), cursor: z.string(), more: z.boolean() }),
  ),
});

const terminal = route(forViewers, "get", "/sessions/{id}/terminal", {
  summary: "Open the live terminal, a WebSocket",
  description:
    'It sends JSON frames of the types `output`, `status`, `sent` and `error`, and takes `{"type": "message", "message": "..."}`. A browser offers the subprotocols `rondo.terminal` and `bearer.<token>`.',
  request: { query },
  responses: { 101: { description: "The socket" }, ...ERRORS },
});

export const transcriptRoutes = routes()
  .openapi(transcript, async (c) => {
    const { id } = await requireSession(c);
    const { after = "" } = c.req.valid("query");
    return ok(c, await readTranscript(c.var.store, id, after));
  })
  .openapi(terminal, async (c) => {
    // The socket also takes messages for the agent.
    const { id, project_id, status, detail, attention } = await requireSession(c, undefined, "change");
    requireUpgrade(c.req.raw);
    const viewer = { sessionId: id, cursor: c.req.valid("query").after ?? "", tokenId: c.var.token.id };
    const recorded = { status, detail: detail.slice(0, 500), attention: attention?.slice(0, 500) ?? null };
    const search = new URLSearchParams({ terminal: JSON.stringify({ viewer, recorded }) });
    const request = new Request(`https://project/?${search}`, { headers: c.req.raw.headers });
    return projectOf(c, project_id).fetch(request);
  });
