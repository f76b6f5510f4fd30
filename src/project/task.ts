import type { BacklogEffect } from "../core/backlog/board/step.ts";
import type { Effect } from "../core/session/step/effect.ts";
import type { ForgeRequest } from "../forges/cue.ts";
import type { RecordEntry } from "../store/record/record.ts";

/** What a project puts in its outbox. `effects.ts` says how each type is delivered. */
export type ProjectTask =
  | (Effect & { sessionId: string; issueId?: string })
  | { type: "record"; entry: RecordEntry }
  | { type: "request"; request: ForgeRequest }
  | { type: "sync_dismissals"; pullId: string }
  | { type: "scan" }
  | { type: "advance_line" }
  | { type: "start_schedule"; name: string }
  | Exclude<BacklogEffect, { type: "command" }>
  | { type: "sync_page" }
  | { type: "sync_ended" }
  | { type: "read_issue"; id: string };

export function startLane(itemId: string | null): string {
  return `start:${itemId ?? "orchestrator"}`;
}
