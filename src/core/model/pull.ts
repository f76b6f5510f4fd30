import type { CommentTone } from "./text/tone.ts";

/** What the forge says about a pull request at one moment. Every status is derived from this, never from a webhook. */
export interface PullFacts {
  /** When the read began: nothing in it is older. */
  readAt: number;
  state: "open" | "closed" | "merged";
  draft: boolean;
  title?: string;
  /** The login that opened it. */
  author?: string;
  head: string;
  base: string;
  /** The base is the repository's default branch. */
  intoDefault?: boolean;
  /** The base is the session's former one, under a new name. */
  baseRenamed?: boolean;
  /** It is closed, and its base has been deleted. Only a stacked session asks. */
  baseGone?: boolean;
  /** The newest commit that the branch has taken from the base. */
  fork?: string;
  /** The base has lost `fork` in a force-push, and a merge would bring it back. */
  purged?: boolean;
  /** Null while the forge works it out. */
  mergeable: boolean | null;
  /** A branch rule is not met, which an administrator's token could bypass. */
  blocked: boolean;
  /** The rule is that the branch must be up to date with its base. */
  behind?: boolean;
  queued: boolean;
  queueRequired: boolean;
  requiredChecks: string[];
  /** Only runs that no later run has replaced. */
  checks: Check[];
  /**
   * Set when the token cannot see every kind of check. It is what the forge says of all checks together, which is
   * unknown while something else stands in the way of a merge.
   */
  hiddenChecks?: "passed" | "unpassed" | "unknown";
  reviewRequested: boolean;
  /** The logins and teams that have been asked for a review, and have not given it since. */
  requestedReviewers?: string[];
  /** The latest verdict of each reviewer with write access. */
  verdicts: Verdict[];
  /** How many more approvals a rule of the base requires, where the forge says. */
  approvalsLeft?: number;
  /** What writers and the named bots have said outside threads: in the conversation, and in reviews that request no change. */
  remarks?: Writing[];
  /** Unresolved threads, with the comments of trusted people and bots alone. */
  threads: Thread[];
  /** Why the forge does not say which threads are resolved. They then all count as unresolved. */
  threadsUnknown?: string;
  /** Something is awaited of which the forge may send no webhook. */
  needsPolling?: boolean;
}

export interface Check {
  /** Changes with each run. */
  id: string;
  name: string;
  suite: string | null;
  /** `void` ended without a result: cancelled, waiting for approval, or a conclusion that we do not know. */
  state: "pending" | "passed" | "failed" | "void";
  conclusion: string | null;
  url: string | null;
  /** The CI job, which has a log and can be run again. */
  jobId: string | null;
  /** It stands for a whole workflow run, whose state none of its jobs shows. */
  isWorkflow?: boolean;
  /** It has ended without passing, and the forge has no log of it. */
  isExternal?: boolean;
  /** Its page on the CI system, where `url` is a page of the forge's. */
  detailsUrl?: string;
  failure?: Failure;
}

export interface Failure {
  kind: "code" | "flaky" | "infrastructure" | "billing" | "base";
  evidence: string | null;
  excerpt: string;
  /** The base failed this check too, and has been fixed since. */
  fixedOnBase?: boolean;
  /** The project's command did not bring the log, or not all of it. */
  lacksLog?: boolean;
}

export interface Verdict {
  id: string;
  author: string;
  state: "approved" | "changes_requested";
  commit: string;
  body: string;
  /** Of a request for changes. It differs once the body has been edited. */
  digest?: string;
  at: number;
}

export interface Thread {
  /** What a reply is addressed to. */
  id: string;
  /** Empty for a thread that is about the change as a whole. */
  path: string;
  line: number | null;
  startLine: number | null;
  /** `line` counts in the file as it was, since the line has been deleted or changed. */
  isOldLine?: boolean;
  /** The text of such a line. */
  quote?: string;
  /** False once the lines have changed. */
  binding: boolean;
  comments: Writing[];
}

/** Besides a thread's id, these name the places where a person can be answered. */
export const CONVERSATION = "conversation";
export const ISSUE = "issue";

/** A comment, or the body of a review. Facts that an earlier release has stored lack the optional fields. */
export interface Writing {
  id: string;
  author: string;
  bot?: boolean;
  body: string;
  /** These two are of the whole body. The digest differs once that has been edited. */
  tone?: CommentTone;
  digest?: string;
  isApproval?: boolean;
  /** There was no room for its body. It is read once the agent has had the comments before it. */
  deferred?: boolean;
  at?: number;
}

/** What Rondo writes on a pull request. `stops` goes above the prose and `evidence` below it, each between markers. */
export interface PullText {
  title: string;
  prose: string;
  stops: string;
  evidence: string;
}

/** `from` is what Rondo wrote last, so whatever else is there is a person's. Without its title, the title is set anyway. */
export interface PullEdit {
  from: { title: string | null; prose: string };
  to: PullText;
}

export type MergeResult =
  | { kind: "merged" }
  | { kind: "queued" }
  /** The facts no longer allowed it, so the forge was not asked. */
  | { kind: "unwanted" }
  /** A rule stands in the way. Trying again is pointless until the facts change. */
  | { kind: "refused"; reason: string }
  /** The pull request moved, or the forge did not answer. */
  | { kind: "postponed"; reason: string };

/** A repository as its forge describes it. The id outlasts a new name or owner. */
export interface RepositoryIdentity {
  /** The origin of the API that answered. Ids mean something only there. */
  api: string;
  id: string | null;
  url: string;
}

/** What the forge has shown at the place that the settings name. */
export interface Sighting extends RepositoryIdentity {
  /** The head branch of the pull request that has the id of the session's own. */
  branch?: string;
  /** The id of the repository to which the session's former name leads now. */
  formerId?: string | null;
}

export interface PullLink {
  id: string;
  url: string;
}

/** What a pull request says of itself. `head` and `baseCommit` are commits. */
export interface PullOutline extends PullLink {
  title: string;
  body: string;
  isOpen: boolean;
  isFork: boolean;
  isFromDefault: boolean;
  branch: string;
  head: string;
  /** Where the forge keeps the head, also that of a fork. */
  ref: string;
  base: string;
  baseCommit: string | undefined;
  seen: Sighting;
}
