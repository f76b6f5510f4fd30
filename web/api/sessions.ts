import { type UseQueryResult, useQuery } from "@tanstack/react-query";
import { dataOf } from "../../client/client.ts";
import type { SessionView } from "../../src/core/model/session/session.ts";
import { type ApiConnection, useApi } from "./api.ts";
import { idParam } from "./read.ts";

const LIST_KEY = ["sessions"];

function sessionKey(id: string): string[] {
  return ["session", id];
}

/** Removes duplicates. Of two views of one session, the later one in the list is kept. */
function distinct(sessions: SessionView[]): SessionView[] {
  return [...new Map(sessions.map((session) => [session.id, session])).values()];
}

/** An answer may be older than what the stream said while it was on its way, and must not undo that. */
async function withNews<Answer>(
  api: ApiConnection,
  read: Promise<Answer>,
): Promise<[Answer, Map<string, SessionView>]> {
  const news = new Map<string, SessionView>();
  api.reads.add(news);
  try {
    return [await read, news];
  } finally {
    api.reads.delete(news);
  }
}

export function storeSession({ cache, reads }: ApiConnection, session: SessionView): void {
  for (const news of reads) news.set(session.id, session);
  cache.setQueryData<SessionView[]>(LIST_KEY, (list) => list && distinct([...list, session]));
  cache.setQueryData<SessionView>(sessionKey(session.id), (known) => known && session);
}

/** Every live session, and the ended ones among the newest. */
export function useSessions(): UseQueryResult<SessionView[]> {
  const api = useApi();
  return useQuery({
    queryKey: LIST_KEY,
    async queryFn() {
      const live = dataOf(api.client.sessions.$get({ query: {} }));
      const newest = dataOf(api.client.sessions.$get({ query: { all: "true" } }));
      const [lists, news] = await withNews(api, Promise.all([live, newest]));
      return distinct([...lists.flat(), ...news.values()]);
    },
  });
}

export function useSession(id: string): UseQueryResult<SessionView> {
  const api = useApi();
  return useQuery({
    queryKey: sessionKey(id),
    async queryFn() {
      const read = dataOf(api.client.sessions[":id"].$get(idParam(id)));
      const [session, news] = await withNews(api, read);
      return news.get(id) ?? session;
    },
    placeholderData: () => api.cache.getQueryData<SessionView[]>(LIST_KEY)?.find((each) => each.id === id),
  });
}
