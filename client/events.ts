import { createParser, type EventSourceMessage } from "eventsource-parser";
import type { StoredEvent } from "../src/core/model/event/event.ts";
import type { SessionView } from "../src/core/model/session/session.ts";
import { BACKOFF, delayMs } from "../src/retry/backoff.ts";
import { httpErrorIn, isTransient } from "../src/retry/transient.ts";
import { apiUrl, authorization, errorOf, type Server } from "./client.ts";

/** The server sends something every 20 seconds, so a longer silence is a dead connection. */
const SILENCE_MS = 60_000;

export type Update =
  | { type: "event"; event: StoredEvent }
  | { type: "session"; session: SessionView }
  /** Events are never missed, but `session` updates from before this are: read the sessions again. */
  | { type: "connected" }
  | { type: "disconnected"; error: unknown };

export interface Subscription {
  topics?: string[];
  sessionId?: string;
  /** Also get each changed session. */
  sessions?: boolean;
  /** Without it, the stream begins now. */
  after?: number;
  signal?: AbortSignal;
}

function toUpdate({ event, data }: EventSourceMessage): Update {
  if (event === "ready") return { type: "connected" };
  return event === "session"
    ? { type: "session", session: JSON.parse(data) }
    : { type: "event", event: JSON.parse(data) };
}

async function* readFrames(
  server: Server,
  subscription: Subscription,
  lastId?: string,
): AsyncGenerator<EventSourceMessage> {
  const { topics = [], sessionId, sessions, signal } = subscription;
  const query = new URLSearchParams({
    ...(topics.length > 0 && { topic: topics.join(",") }),
    ...(sessionId && { session_id: sessionId }),
    ...(sessions && { sessions: "true" }),
  });
  const connection = new AbortController();
  const hangUp = (): void => connection.abort();
  const watched = async <Value>(waiting: Promise<Value>): Promise<Value> => {
    const timer = setTimeout(hangUp, SILENCE_MS);
    return waiting.finally(() => clearTimeout(timer));
  };

  signal?.addEventListener("abort", hangUp);
  try {
    const headers = { ...authorization(server), ...(lastId && { "last-event-id": lastId }) };
    const response = await watched(
      fetch(apiUrl(server, `/events/stream?${query}`), { headers, signal: connection.signal }),
    );
    if (!response.ok || !response.body) throw await errorOf(response);

    const frames: EventSourceMessage[] = [];
    const parser = createParser({ onEvent: (frame) => frames.push(frame) });
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    for (let chunk = await watched(reader.read()); !chunk.done; chunk = await watched(reader.read())) {
      parser.feed(chunk.value);
      yield* frames.splice(0);
    }
  } finally {
    signal?.removeEventListener("abort", hangUp);
    hangUp();
  }
}

function pause(ms: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const end = (): void => {
      clearTimeout(timer);
      signal?.removeEventListener("abort", end);
      resolve();
    };
    const timer = setTimeout(end, signal?.aborted ? 0 : ms);
    signal?.addEventListener("abort", end);
  });
}

/** Follows the event stream across reconnections, with no gap, until the signal or a refusal ends it. */
export async function* followEvents(server: Server, subscription: Subscription = {}): AsyncGenerator<Update> {
  let lastId = subscription.after?.toString();
  for (let failures = 0; !subscription.signal?.aborted; ) {
    try {
      for await (const frame of readFrames(server, subscription, lastId)) {
        failures = 0;
        lastId = frame.id ?? lastId;
        if (frame.event !== "error") yield toUpdate(frame);
      }
    } catch (error) {
      if (subscription.signal?.aborted) return;
      if (httpErrorIn(error) && !isTransient(error)) throw error;
      failures += 1;
      yield { type: "disconnected", error };
    }
    await pause(delayMs(BACKOFF.reconnect, failures), subscription.signal);
  }
}
