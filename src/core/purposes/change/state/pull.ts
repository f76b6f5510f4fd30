import type { Failure, PullFacts } from "../../../model/pull.ts";

/** A change's own pull request: what the forge last said of it, and what Rondo has done about that. */
export interface Pull {
  id: string;
  url: string;
  openedAsDraft: boolean;
  /** The branch that Rondo opened it into. An adopted pull request has none. */
  intendedBase?: string;
  facts: PullFacts | null;
  /** What Rondo has last asked to have written. `isOwn`: all of it is Rondo's. `blocks` is a digest of the two blocks. */
  described?: { isOwn: boolean; title: string; prose: string; blocks: string };
  /** The title that the agent gave in answer to a failing check. */
  mendedTitle?: string;
  /** The ids of failed checks that have yet to see a new title or description, and when that was written. */
  mended?: { checks: string[]; editedAt: number | null };
  /** For each remark that the agent was given: its author's approval at that time, and what the agent has met it with. */
  givenRemarks?: Record<string, { approval?: string; met?: "words" | "commit" }>;
  /** The keys of the comments and reviews that have been edited since they were first read. */
  editedPosts?: string[];
  /** The reviewers whose requests the agent is dealing with. */
  toReviewAgain?: string[];

  /** When the session last pushed. A webhook that came later shows that webhooks arrive. */
  pushedAt: number;
  /** A fix for CI is pushed, and has no result yet. */
  fixSent: boolean;
  /** The commit that was pushed and that the forge does not show yet. */
  awaitedHead: { sha: string; since: number } | null;
  /** The head before the present one, and when it was seen to be replaced. */
  replaced?: { head: string; at: number };

  polledAt: number;
  /** The poll has asked for a read, and no result has come since. */
  isPolling?: true;
  changedAt: number;
  /** When the head, or the set of its checks, last changed. */
  checksSince: number;
  readError: { message: string; since: number; permanent: boolean; retryAt: number; told: boolean } | null;

  /** By check name, for the present head. One that `isUnsent` waits for a runner to run `external_ci.rerun`. */
  reruns: Record<string, { checkId: string; at: number; refused: boolean; isUnsent?: true }>;
  /** By check id: what `external_ci.log` has added to the forge's account of a failure. */
  fetchedLogs?: Record<string, Partial<Failure>>;
  /** The results that events and metrics already show. `run`, `failure` and `conflict` are commits. */
  counted: {
    ci: "pending" | "passing" | "failing" | null;
    run: string | null;
    failure: string | null;
    conflict: string | null;
    reviews: string[];
  };
  /** Approvals from before a change of base that brought other commits into the pull request. */
  outdatedApprovals?: string[];
  merge: Merge | null;
  /** A person has asked for this commit to be merged. */
  orderedHead?: string;
}

/** An attempt to merge. `key` stands for the facts that it was made on, and `count` for the attempts on them. */
export type Merge = { key: string; count: number } & (
  | { state: "asked" }
  | { state: "postponed"; retryAt: number; reason: string }
  | { state: "queued"; head: string; at: number }
  | { state: "refused"; reason: string }
);
