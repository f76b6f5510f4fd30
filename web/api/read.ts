import { type UseMutationResult, type UseQueryResult, useMutation, useQuery } from "@tanstack/react-query";
import { type Client, dataOf, type Reply } from "../../client/client.ts";
import { toast } from "../ui/toasts.tsx";
import { useApi } from "./api.ts";
import { explain, statusOf } from "./errors.ts";
import { refresh } from "./refresh.ts";

/** Data for which the server sends no event is polled at this interval. */
export const POLL_MS = 3000;

export type ApiCall<Data> = Promise<Reply & { json(): Promise<{ data: Data }> }>;
type Read<Data> = (client: Client) => ApiCall<Data>;

export function readKey(...parts: unknown[]): unknown[] {
  return ["read", ...parts];
}

/** Reads one route into the cache. Unless the options say otherwise, the answer is kept until it is refreshed. */
export function useCachedRead<Data>(
  queryKey: unknown[],
  read: Read<Data>,
  options: { staleTime?: number; refetchInterval?: number | false; refetchOnWindowFocus?: "always" } = {},
): UseQueryResult<Data> {
  const { client } = useApi();
  return useQuery({ queryKey, queryFn: () => dataOf(read(client)), ...options });
}

/** Reads again whenever it is shown, after every action, and when `live.ts` hears of a change under its key. */
export function useRead<Data>(key: unknown[], read: Read<Data>, { poll = false } = {}): UseQueryResult<Data> {
  return useCachedRead(readKey(...key), read, { staleTime: 0, refetchInterval: poll && POLL_MS });
}

/** An error becomes a toast unless the caller shows it. A conflict always does, since the refresh may remove the caller. */
export function useAction<Input, Result>(
  run: (client: Client, input: Input) => Promise<Result>,
  { showsError = false } = {},
): UseMutationResult<Result, Error, Input> {
  const { client, cache } = useApi();
  return useMutation({
    mutationFn: (input) => run(client, input),
    onError(error) {
      if (!showsError || statusOf(error) === 409) toast(explain(error), "problem");
    },
    onSettled: () => void refresh(cache, readKey()),
  });
}

/** The typed client puts a parameter in the path as it is. */
export function idParam(id: string): { param: { id: string } } {
  return { param: { id: encodeURIComponent(id) } };
}
