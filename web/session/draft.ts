import { type UseMutationResult, useMutation } from "@tanstack/react-query";
import { useState } from "react";
import { dataOf } from "../../client/client.ts";
import { useApi } from "../api/api.ts";
import { historyKey } from "../api/history.ts";
import { newKey, once } from "../api/idempotency.ts";
import { idParam } from "../api/read.ts";
import { refresh } from "../api/refresh.ts";
import { recall, remember } from "../ui/storage.ts";

interface MessageDraft {
  text: string;
  /** Stays the same until the text changes, so sending again after a lost answer queues it once. */
  key: string;
}

interface DraftControls {
  draft: MessageDraft;
  write(text: string): void;
  /** Empties the draft once the server has it, also when the page has been left meanwhile. */
  send: UseMutationResult<unknown, Error, MessageDraft & { interrupt?: true }>;
}

/** What is typed for a session outlives a reload, a visit to another page and a new sign-in. */
export function useDraft(sessionId: string): DraftControls {
  const { client, cache } = useApi();
  const textName = `rondo.draft.${sessionId}`;
  const keyName = `rondo.draft-key.${sessionId}`;
  const [draft, setDraft] = useState<MessageDraft>(() => ({
    text: recall("sessionStorage", textName) ?? "",
    key: recall("sessionStorage", keyName) ?? newKey(),
  }));

  function write(text: string): void {
    const key = newKey();
    remember("sessionStorage", textName, text === "" ? null : text);
    remember("sessionStorage", keyName, text === "" ? null : key);
    setDraft({ text, key });
  }

  const send = useMutation({
    mutationFn({ text, key, interrupt }: MessageDraft & { interrupt?: true }) {
      const request = { ...idParam(sessionId), json: { message: text, interrupt } };
      return dataOf(client.sessions[":id"].send.$post(request, once(key)));
    },
    onSuccess() {
      write("");
      void refresh(cache, historyKey(sessionId));
    },
  });
  return { draft, write, send };
}
