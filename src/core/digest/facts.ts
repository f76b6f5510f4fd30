/** What a digest is made from. */
import type { Decision } from "../model/backlog/decision.ts";
import type { Pause } from "../model/project/pause.ts";
import type { SessionView } from "../model/session/session.ts";

/** The fields of a session that a digest uses. */
export const DIGESTED_FIELDS = [
  "id",
  "project_id",
  "status",
  "title",
  "detail",
  "next",
  "need",
  "attention",
  "paused",
  "checkout",
  "dependencies",
  "requested_by",
  "pr_url",
  "pr_number",
  "cost_usd",
  "requested_reviewers",
  "waiting_since",
  "archived_at",
] as const;

/** `owner` is the name of the member who asked for it. */
export type DigestedSession = Pick<SessionView, (typeof DIGESTED_FIELDS)[number]> & { owner: string | null };

export type DigestedDecision = Pick<
  Decision,
  "id" | "project_id" | "kind" | "title" | "session_id" | "created_at"
>;

/** The newest of the `count` sessions that ended in one way. */
export interface EndedSessions {
  count: number;
  newest: DigestedSession[];
}

/** One session's entries in the ledger, added up. Any sum can be negative, where an estimate has been taken back. */
export interface SessionSpending {
  session_id: string;
  nano_usd: number;
  estimated_nano_usd: number;
  unpriced_tokens: number;
}

/** What a Project object adds to a digest. */
export interface ProjectShare {
  projectId: string;
  hasMoved: boolean;
  /** D1 has all that happened in the project before this time. */
  recordedUntil: number;
  failingSchedules: { name: string; reason: string; since: number }[];
}

export interface DigestFacts {
  ended: Record<"merged" | "done" | "killed", EndedSessions>;
  /** The live sessions that need a person or are held back. */
  standing: DigestedSession[];
  decisions: DigestedDecision[];
  spending: SessionSpending[];
  /** The ids of the sessions that worked in the period, and have no known cost. */
  uncosted: string[];
  shares: ProjectShare[];
  pauses: Pause[];
}

export interface DigestScope {
  since: number;
  /** The period ends just before this. */
  until: number;
  projectId?: string;
  dashboard_url: string;
  /** The most entries that one list has. */
  limit: number;
}
