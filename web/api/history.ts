import { type UseQueryResult, useQuery } from "@tanstack/react-query";
import { dataOf } from "../../client/client.ts";
import type { StoredEvent } from "../../src/core/model/event/event.ts";
import type { MessageView, SessionView } from "../../src/core/model/session/session.ts";
import type { TranscriptEntry } from "../../src/core/model/session/transcript.ts";
import { useApi } from "./api.ts";
import { idParam, useCachedRead } from "./read.ts";

const EVENTS_PER_PAGE = 1000;
/** No event is sent for new output, so the transcript is polled while a turn runs. */
const TRANSCRIPT_POLL_MS = 1000;

export interface Transcript {
  entries: TranscriptEntry[];
  cursor: string;
}

/** A session's events, messages and transcript are all under this key. */
export function historyKey(id: string): string[] {
  return ["history", id];
}

export function useEvents(id: string): UseQueryResult<StoredEvent[]> {
  const { client, cache } = useApi();
  const queryKey = [...historyKey(id), "events"];
  return useQuery({
    queryKey,
    async queryFn() {
      let events = cache.getQueryData<StoredEvent[]>(queryKey) ?? [];
      for (let more = true; more; ) {
        const query = { after: events.at(-1)?.seq.toString(), limit: String(EVENTS_PER_PAGE) };
        const page = await dataOf(client.sessions[":id"].events.$get({ ...idParam(id), query }));
        events = events.concat(page);
        more = page.length === EVENTS_PER_PAGE;
      }
      return events;
    },
  });
}

export function useMessages(id: string): UseQueryResult<MessageView[]> {
  return useCachedRead([...historyKey(id), "messages"], (client) =>
    client.sessions[":id"].messages.$get(idParam(id)),
  );
}

/** Each read goes on from the last one's cursor. */
export function useTranscript({ id, turn }: SessionView): UseQueryResult<Transcript> {
  const { client, cache } = useApi();
  const queryKey = [...historyKey(id), "transcript"];
  return useQuery({
    queryKey,
    async queryFn({ signal }) {
      let transcript = cache.getQueryData<Transcript>(queryKey) ?? { entries: [], cursor: "" };
      for (let more = true; more; ) {
        const request = { ...idParam(id), query: { after: transcript.cursor } };
        const page = await dataOf(client.sessions[":id"].transcript.$get(request, { init: { signal } }));
        if (page.cursor !== transcript.cursor) {
          transcript = { entries: transcript.entries.concat(page.entries), cursor: page.cursor };
        }
        more = page.more;
      }
      return transcript;
    },
    structuralSharing: false,
    refetchOnMount: "always",
    refetchInterval: turn === "running" && TRANSCRIPT_POLL_MS,
  });
}
