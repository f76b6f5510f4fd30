import { type UseMutationResult, useMutation } from "@tanstack/react-query";
import { dataOf } from "../../client/client.ts";
import { useApi } from "./api.ts";
import { historyKey } from "./history.ts";
import { once } from "./idempotency.ts";
import { idParam } from "./read.ts";
import { refresh } from "./refresh.ts";

export interface MessageDraft {
  text: string;
  /** Stays the same until the text changes, so sending again after a lost answer queues it once. */
  key: string;
}

/** `onSent` runs also when the page has been left meanwhile. */
export function useSend(id: string, onSent: () => void): UseMutationResult<unknown, Error, MessageDraft> {
  const { client, cache } = useApi();
  return useMutation({
    mutationFn({ text, key }) {
      const request = { ...idParam(id), json: { message: text } };
      return dataOf(client.sessions[":id"].send.$post(request, once(key)));
    },
    onSuccess() {
      onSent();
      void refresh(cache, historyKey(id));
    },
  });
}
