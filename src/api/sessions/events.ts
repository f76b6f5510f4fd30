import { z } from "@hono/zod-openapi";
import { streamSSE } from "hono/streaming";
import { eventSchema } from "../../core/model/event/event.ts";
import { topicPatternSchema } from "../../core/model/event/topic.ts";
import { Refusal } from "../../core/model/refusal.ts";
import { latestEventSeq, listEvents } from "../../store/sessions/events.ts";
import { forViewers } from "../auth.ts";
import { requireSession } from "../lookup.ts";
import { answers, countSchema, ERRORS, flagSchema, ok, route, routes } from "../route.ts";
import { followEvents } from "./event-stream.ts";

const MAX_EVENTS = 5000;

const after = countSchema(Number.MAX_SAFE_INTEGER).describe("Only events with a higher `seq`");
const limit = countSchema(MAX_EVENTS);
const topic = z
  .string()
  .transform((patterns) => patterns.split(","))
  .pipe(z.array(topicPatternSchema).max(20))
  .optional()
  .describe("Topic patterns, separated by commas");

const ofSession = route(forViewers, "get", "/sessions/{id}/events", {
  summary: "List a session's events, oldest first",
  request: { query: z.object({ after, limit }) },
  responses: answers(z.array(eventSchema)),
});

const list = route(forViewers, "get", "/events", {
  summary: "List events, oldest first: those after `after`, or else the latest",
  request: { query: z.object({ topic, after, limit }) },
  responses: answers(z.array(eventSchema)),
});

const stream = route(forViewers, "get", "/events/stream", {
  summary: "Follow events as server-sent events",
  description:
    "Each event is an unnamed frame whose id is its `seq`. The stream begins after `Last-Event-ID`, or `after`, or else now, with a frame named `ready`. It ends after some minutes: connect again with the last id.",
  request: {
    query: z.object({
      topic,
      after,
      session_id: z.string().optional(),
      sessions: flagSchema.describe("Also send each changed session, in a frame named `session`"),
    }),
  },
  responses: { 200: { description: "A text/event-stream" }, ...ERRORS },
});

export const eventRoutes = routes()
  .openapi(ofSession, async (c) => {
    const { id } = await requireSession(c);
    const { after = 0, limit = MAX_EVENTS } = c.req.valid("query");
    return ok(c, await listEvents(c.var.store, { sessionId: id, after, limit }));
  })
  .openapi(list, async (c) => {
    const { topic: topics, after, limit = 100 } = c.req.valid("query");
    return ok(c, await listEvents(c.var.store, { topics, after, limit }));
  })
  .openapi(stream, async (c) => {
    const query = c.req.valid("query");
    const resumed = after.safeParse(c.req.header("last-event-id") || undefined);
    if (!resumed.success) throw new Refusal(400, "Last-Event-ID must be the id of a frame of this stream");

    const session = query.session_id === undefined ? null : await requireSession(c, query.session_id);
    // A cursor from the future, as after the server's data was replaced, would hide events until then.
    const latest = await latestEventSeq(c.var.store);
    const start = Math.min(resumed.data ?? query.after ?? latest, latest);
    const filter = {
      topics: query.topic ?? [],
      sessionId: session?.id,
      withSessions: query.sessions === "true",
    };
    // Keeps a proxy from holding frames back in order to compress them.
    c.header("content-encoding", "identity");
    return streamSSE(c, (sse) => followEvents(c.var.store, c.var.token.id, sse, start, filter));
  });
