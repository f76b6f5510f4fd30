import { type UseMutationResult, type UseQueryResult, useMutation, useQuery } from "@tanstack/react-query";
import { type Client, dataOf, type Reply } from "../../client/client.ts";
import { toast } from "../ui/toasts.tsx";
import { useApi } from "./api.ts";
import { explain, statusOf } from "./errors.ts";
import { refresh } from "./refresh.ts";

/** What no event tells of is read again at this pace. */
export const POLL_MS = 3000;

export type ApiCall<Data> = Promise<Reply & { json(): Promise<{ data: Data }> }>;

export function readKey(...parts: unknown[]): unknown[] {
  return ["read", ...parts];
}

/** Read anew whenever it is shown, after every action, and when `live.ts` hears of a change under its key. */
export function useRead<Data>(
  key: unknown[],
  read: (client: Client) => ApiCall<Data>,
  { poll = false }: { poll?: boolean } = {},
): UseQueryResult<Data> {
  const { client } = useApi();
  return useQuery({
    queryKey: readKey(...key),
    queryFn: () => dataOf(read(client)),
    staleTime: 0,
    refetchInterval: poll && POLL_MS,
  });
}

/** With `showsError`, the caller shows it. A conflict is told here too, since the caller may vanish with its cause. */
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
