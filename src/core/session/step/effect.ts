import type { Ticket } from "../../fleet/ticket.ts";
import type { Digest } from "../../model/digest/digest.ts";
import type { Priority } from "../../model/event/types.ts";
import type { IssueStage } from "../../model/issue.ts";
import type { PullEdit } from "../../model/pull.ts";
import type { Review } from "../../model/review/review.ts";
import type { AgentName } from "../../model/settings/agents/agent.ts";
import type { NoticeKey } from "../../model/settings/policies/reactions.ts";

export interface Notification {
  id: string;
  reaction: NoticeKey | "test" | "digest";
  priority: Priority;
  project_id: string | null;
  session_id: string | null;
  title: string;
  /** What happened and what is needed. */
  message: string;
  summary: string | null;
  url: string;
  pr_url: string | null;
  timestamp: string;
  /** Only a digest has it. */
  digest?: Digest;
}

/** What a session asks of the world. Effects without data read the session as it is when they are performed. */
export type Effect =
  | { type: "enqueue"; ticket: Ticket }
  | { type: "withdraw"; jobId: string }
  /** Tells the runner that a message waits for the job's turn. */
  | { type: "ring"; jobId: string }
  | { type: "park"; runnerId: string; agent: AgentName; until: number }
  | {
      type: "charge";
      project_id: string;
      session_id: string;
      serial: number;
      day: string;
      nanoUsd: number;
      /** An estimate is taken back on its own day, so one charge can touch several. */
      otherDays?: { day: string; nanoUsd: number }[];
    }
  | { type: "identify" }
  | { type: "read_dependencies" }
  | { type: "read_parent" }
  /** Has the sessions that wait for this one, or are stacked on it, look at it again. */
  | { type: "cue_dependents" }
  | { type: "open_pull" }
  /** Makes the session's base that of its pull request. */
  | { type: "retarget" }
  /** Takes the word that closes the issue out of the pull request's body. */
  | { type: "unlink_issue" }
  | { type: "read_pull" }
  | { type: "merge" }
  | { type: "rerun"; check: string; jobId: string }
  /** `thread` is a review thread's id, `conversation` or `issue`. A public repository gets `inPublic` in place of the text. */
  | { type: "reply"; thread: string; key: string; text: string; inPublic?: string }
  /** With `mends`, the session is told once the edit is made. */
  | { type: "describe"; edit: PullEdit; mends?: true }
  /** Sets one of the project's `pull_request` lists. */
  | { type: "furnish"; list: "labels" | "assignees" | "reviewers" }
  | { type: "request_review"; logins: string[] }
  /** Without a review, it says that the review failed. */
  | { type: "post_review"; pullId: string; review: Review | null }
  | { type: "update_tracker"; newStage: IssueStage | null }
  | { type: "drop_checkpoints" }
  | { type: "compare_files" }
  | { type: "notify"; notifier: string; userId: string | null; notification: Notification };
