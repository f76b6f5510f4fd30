import { useEffect, useState, useSyncExternalStore } from "react";
import { followEvents } from "../../client/events.ts";
import { type ApiConnection, useApi } from "./api.ts";
import { explain, isTokenRefused, statusOf } from "./errors.ts";
import { historyKey } from "./history.ts";
import { readKey } from "./read.ts";
import { refresh } from "./refresh.ts";
import { storeSession } from "./sessions.ts";

export type StreamState = "connecting" | "live" | "reconnecting" | "lost";

const OUTDATED_BY: [eventTypes: RegExp, key: string][] = [
  [/^Decision/, "decisions"],
  [/^(Plan|Decision|Orchestrator|StatusChanged|SessionSpawned)/, "backlog"],
  [/^(StatusChanged|ActivityChanged|Review)/, "reviews"],
  [/^(StatusChanged|ActivityChanged)/, "diff"],
  [/^StatusChanged/, "costs"],
  [/^(StatusChanged|SessionSpawned)/, "filtered"],
  [/^(Decision|Rule)/, "rules"],
  [/^Work/, "pauses"],
  [/^Node/, "runners"],
];

async function follow(
  api: ApiConnection,
  signal: AbortSignal,
  show: (state: StreamState) => void,
): Promise<void> {
  for await (const update of followEvents(api.server, { sessions: true, signal })) {
    if (update.type === "connected") {
      show("live");
      void refresh(api.cache);
    } else if (update.type === "disconnected") {
      show("reconnecting");
    } else if (update.type === "session") {
      // Whatever adds an event or a message to a session also sends the session.
      storeSession(api, update.session);
      void refresh(api.cache, historyKey(update.session.id));
    } else {
      const outdated = OUTDATED_BY.filter(([types]) => types.test(update.event.event_type));
      for (const [, key] of outdated) void refresh(api.cache, readKey(key));
    }
  }
}

function onVisibilityChange(listener: () => void): () => void {
  document.addEventListener("visibilitychange", listener);
  return () => document.removeEventListener("visibilitychange", listener);
}

/**
 * Keeps what has been read up to date. A hidden tab hangs up, and catches up when it is shown: over HTTP/1.1
 * a browser has six connections to a server, and six streams would leave none for anything else.
 */
export function useLiveUpdates(): StreamState {
  const api = useApi();
  const isHidden = useSyncExternalStore(onVisibilityChange, () => document.hidden);
  const [connection, setConnection] = useState<StreamState>("connecting");

  useEffect(() => {
    if (isHidden) return;
    const stop = new AbortController();
    follow(api, stop.signal, setConnection).catch((error) => {
      // A 403 here means a runner's token, which can read nothing.
      if (isTokenRefused(error) || statusOf(error) === 403) return api.refuse(explain(error));
      console.error("The event stream ended", error);
      setConnection("lost");
    });
    return () => stop.abort();
  }, [api, isHidden]);

  return connection;
}
