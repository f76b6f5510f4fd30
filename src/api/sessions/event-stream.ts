import type { SSEStreamingApi } from "hono/streaming";
import { matchesTopic } from "../../core/model/event/topic.ts";
import type { SessionView } from "../../core/model/session/session.ts";
import { organizationObject } from "../../durable/remote.ts";
import { recheckCaller } from "../../store/accounts/tokens.ts";
import type { Store } from "../../store/database.ts";
import { listEvents } from "../../store/sessions/events.ts";

const PAGE = 500;
const KEEPALIVE_MS = 20_000;
/** An invocation may make only 1000 queries, and a round makes two. */
const MAX_ROUNDS = 400;
const MAX_LIFE_MS = 600_000;

export interface StreamFilter {
  topics: string[];
  sessionId: string | undefined;
  withSessions: boolean;
}

/** Events come from D1 by a cursor. The organization's feed only says when to look, so a lost word loses nothing. */
export async function followEvents(
  store: Store,
  tokenId: string,
  sse: SSEStreamingApi,
  start: number,
  filter: StreamFilter,
): Promise<void> {
  const upgrade = new Request("https://organization/", { headers: { upgrade: "websocket" } });
  const { webSocket: feed } = await organizationObject(store.env, store.organizationId).fetch(upgrade);
  if (!feed) throw new Error("The organization's feed did not open");

  const changed = new Map<string, SessionView>();
  let news = Promise.withResolvers<void>();
  feed.accept();
  feed.addEventListener("message", ({ data }) => {
    for (const view of JSON.parse(String(data)) as SessionView[]) changed.set(view.id, view);
    news.resolve();
  });
  feed.addEventListener("close", () => news.resolve());
  sse.onAbort(() => news.resolve());

  const { topics, sessionId } = filter;
  const endAt = Date.now() + MAX_LIFE_MS;
  const isOpen = (): boolean => !sse.aborted && feed.readyState === WebSocket.OPEN && Date.now() < endAt;
  let after = start;
  try {
    await sse.writeSSE({ event: "ready", id: String(after), data: "{}", retry: 1000 });
    for (let round = 0; round < MAX_ROUNDS && isOpen(); round++) {
      news = Promise.withResolvers();
      const views = [...changed.values()].filter(({ id }) => filter.withSessions && (sessionId ?? id) === id);
      changed.clear();

      const events = await listEvents(store, { sessionId, after, limit: PAGE });
      // After the read, so that nothing is sent that happened once the token had lost its power.
      if (!(await recheckCaller(store.db, tokenId))) return;
      for (const event of events) {
        after = event.seq;
        if (topics.length > 0 && !topics.some((pattern) => matchesTopic(pattern, event.topic))) continue;
        await sse.writeSSE({ id: String(event.seq), data: JSON.stringify(event) });
      }
      for (const view of views) await sse.writeSSE({ event: "session", data: JSON.stringify(view) });
      if (events.length === PAGE) continue;

      const timer = setTimeout(() => sse.write(": keepalive\n\n").then(() => news.resolve()), KEEPALIVE_MS);
      await news.promise;
      clearTimeout(timer);
    }
    // Moves the caller's cursor past the events that its filter left out.
    await sse.writeSSE({ event: "ready", id: String(after), data: "{}" });
  } finally {
    feed.close();
  }
}
