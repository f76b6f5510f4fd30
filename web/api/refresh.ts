import type { Query, QueryClient, QueryKey } from "@tanstack/react-query";

const waiting = new WeakSet<Query>();

/**
 * Reads again whatever is under the key. A read that is under way may have missed the news, so another
 * follows it. It is not cancelled: under a steady stream of news, none would ever finish.
 */
export async function refresh(cache: QueryClient, queryKey: QueryKey = []): Promise<void> {
  const queries = cache.getQueryCache().findAll({ queryKey });
  await Promise.all(queries.map((query) => refreshOne(cache, query)));
}

async function refreshOne(cache: QueryClient, query: Query): Promise<void> {
  if (waiting.has(query)) return;
  const filter = { queryKey: query.queryKey, exact: true };

  if (query.state.fetchStatus === "fetching") {
    waiting.add(query);
    await Promise.allSettled([query.promise]);
    waiting.delete(query);
  }
  await cache.invalidateQueries(filter, { cancelRefetch: false });
}
