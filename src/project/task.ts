import type { BacklogEffect } from "../core/backlog/board/step.ts";
import type { Effect } from "../core/session/step/effect.ts";
import type { TaskRoute } from "../durable/outbox.ts";
import type { ForgeRequest } from "../forges/cue.ts";
import type { RecordEntry } from "../store/record/record.ts";

export type SessionTask = Effect & { sessionId: string; issueId?: string };

export type ProjectTask =
  | SessionTask
  | { type: "record"; entry: RecordEntry }
  | { type: "request"; request: ForgeRequest }
  | { type: "sync_dismissals"; pullId: string }
  | { type: "scan" }
  | Exclude<BacklogEffect, { type: "command" }>
  | { type: "sync_page" }
  | { type: "sync_ended" }
  | { type: "read_issue"; id: string };

/** With the outbox's back-off, about ten minutes, and about a day. */
const A_WHILE = 10;
const A_DAY = 300;

export function startLane(itemId: string | null): string {
  return `start:${itemId ?? "orchestrator"}`;
}

/** A lane per destination, so that one which is slow or down holds up nothing else. */
export function route(task: ProjectTask): TaskRoute {
  switch (task.type) {
    case "record":
      return { lane: "record", batch: 50 };
    case "enqueue":
    case "withdraw":
    case "park":
    case "charge":
      return { lane: "queue", batch: 100 };
    case "identify":
      return { lane: `identify:${task.sessionId}`, key: task.type, attempts: 1 };
    case "unlink_issue":
      return { lane: `open:${task.sessionId}`, key: task.type, attempts: A_DAY };
    case "open_pull":
      return { lane: `open:${task.sessionId}`, key: task.type, attempts: 2 * A_WHILE };
    case "read_pull":
      return { lane: `read:${task.sessionId}`, key: task.type, attempts: 1 };
    case "merge":
      // One lane for the whole project: each merge sees the base as the last one left it.
      return { lane: "merge", key: task.sessionId, attempts: 1 };
    case "rerun":
      return { lane: `rerun:${task.sessionId}`, attempts: 3 };
    case "reply":
      return { lane: `reply:${task.sessionId}`, attempts: A_DAY };
    case "post_review":
      // By pull request, so that each review sees what the last one has posted.
      return { lane: `review:${task.pullId}`, attempts: A_DAY };
    case "sync_dismissals":
      return { lane: `threads:${task.pullId}`, key: task.type, attempts: A_DAY };
    case "update_tracker":
      // By issue and not by session, since an issue's sessions share its one status comment.
      return { lane: `tracker:${task.issueId}`, key: `${task.sessionId}:${task.newStage}`, attempts: A_DAY };
    case "compare_files":
      return { lane: "files", key: task.sessionId, attempts: 1 };
    case "drop_checkpoints":
      return { lane: "bucket", attempts: A_WHILE };
    case "notify":
      return { lane: `notify:${task.notifier}`, attempts: A_DAY };
    case "request":
      return { lane: `request:${task.request.repository}#${task.request.id}`, attempts: A_DAY };
    case "scan":
      return { lane: "scan", key: task.type, attempts: 1 };
    case "start_session":
      return { lane: startLane(task.itemId), attempts: 2 * A_WHILE };
    case "store_plan":
      return { lane: "plans" };
    case "comment_decision":
      return { lane: `tracker:${task.issueId}`, attempts: A_DAY };
    case "take_in":
    case "sync_ended":
      return { lane: "take_in", key: task.type };
    case "sync_page":
      return { lane: "sync", key: task.type, attempts: A_WHILE };
    case "read_issue":
      // The next sync makes up for one that is lost.
      return { lane: "issues", key: task.id, attempts: 3 };
  }
}
