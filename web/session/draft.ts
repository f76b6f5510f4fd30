import { useState } from "react";
import { newKey } from "../api/idempotency.ts";
import type { MessageDraft } from "../api/send.ts";
import { recall, remember } from "../ui/storage.ts";

interface DraftControls {
  draft: MessageDraft;
  write(text: string): void;
}

/** What is typed for a session outlives a reload, a visit to another page and a new sign-in. */
export function useDraft(sessionId: string): DraftControls {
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
  return { draft, write };
}
