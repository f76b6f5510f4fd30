import type { Binding } from "../binding/identity.ts";
import type { Release, Shipped } from "../model/backlog/milestone.ts";
import type { Task } from "../model/backlog/plan.ts";
import type { IssueLink, Stage } from "../model/issue.ts";
import type { AskType, Permission } from "../model/protocol/job.ts";
import type { Work } from "../model/protocol/report.ts";
import type { Lease } from "../model/protocol/runner.ts";
import type { PullFacts } from "../model/pull.ts";
import type { SessionView } from "../model/session/session.ts";
import type { AgentName } from "../model/settings/agents/agent.ts";
import type { ReactionKey } from "../model/settings/policies/reactions.ts";
import type { Activity, ExitReason, FinalStatus, Status } from "../model/status.ts";
import type { Candidate } from "../prompts/plan/milestone.ts";
import type { Commission } from "../prompts/plan/planner.ts";
import type { Refused } from "./refusal.ts";

/** A live session, stored as JSON in its Project object. A field that is added later must be optional. */
export interface Session {
  id: string;
  projectId: string;
  /** Who asked for it. Null when it began on GitHub. */
  userId: string | null;
  title: string;
  /** The first prompt, shortened, for briefings. */
  task: string;
  issue: IssueLink | null;
  /** What the tracker was last told. */
  stage: Stage | null;
  /** A failure to update the issue has been reported. */
  trackerFailed?: boolean;
  /** The project's tracker now has another issue under this id. */
  issueStrayed?: boolean;
  /** A session of another project works on the same issue. */
  issueShared?: boolean;
  role: string | null;
  branch: string;
  base: string;
  /** A person named the base, so it does not follow the project's `default_branch`. */
  chosenBase?: true;
  /** Set by the session's first step. */
  binding?: Binding;
  createdAt: number;
  lastActivityAt: number;
  restoredAt: number | null;
  end: { status: FinalStatus; reason: string; at: number } | null;

  /** Derived at the end of every step. */
  shown: Shown;
  /** The earliest moment at which time alone changes something. */
  wakeAt: number | null;
  /** Numbers the session's events and messages. */
  serial: number;

  agent: AgentName;
  conversationId: string | null;
  fence: number;
  job: Job | null;
  queue: Message[];
  /** Prompts that the agent had when its turn was cut short, and why it was. */
  unfinished: { prompts: string[]; reason: string } | null;
  /** The workspace may hold work that has not been checked and pushed. */
  unpublished: boolean;
  paused: boolean;
  exit: Exit | null;
  exitReason: ExitReason | null;
  restarts: { count: number; lastAt: number | null };
  /** Turns since a person last said anything. */
  automaticTurns: number;

  /** One per runner that has had the session, the present one last. */
  workspaces: { runnerId: string; path: string | null }[];
  /** The runner of the latest turn, and the workspace there. Both outlast the clean-up. */
  runnerId: string | null;
  workspacePath: string | null;
  /** The fence of the job that saved the latest checkpoint. */
  checkpoint: number | null;
  summary: string;
  work: Work | null;
  /** The newest commit of the base that the pushed branch is known to hold. */
  fork?: string;
  /** The commit that it pushed last. */
  pushed?: string;
  /** What a person has asked for since then, which a push is otherwise refused for. */
  permitted?: Permission[];
  /** What the last turn left to be dealt with. */
  obstacle: Obstacle | null;
  files: string[];
  overlaps: Record<string, string[]>;

  modelReview?: ModelReview;
  /** Set when the session does nothing but review this pull request. It has no turn and no workspace. */
  subject?: Subject;
  /** Set when it does nothing but this, for a plan or a milestone. It has no turn and no workspace. */
  errand?: Errand;
  result?: ErrandResult;
  /** The backlog follows it. Without an item, it works for the milestone itself. */
  owner?: { itemId: string | null; milestoneId: string | null };
  execution?: Execution;
  /** In place of the project's agent. */
  chosenAgent?: AgentName;

  pull: Pull | null;
  episodes: Partial<Record<ReactionKey, Episode>>;
  /** Failures, comments and conflicts that the agent or a person has been told of. */
  handled: string[];
  /** Review threads that get a reply after the next push. */
  owedReplies: ReplyPlace[];
  /** The agent's first words after it got their comments. Later turns may be about something else. */
  owedAnswer?: string;

  metrics: SessionView["metrics"];
  /** The fences of the jobs with tokens whose price is unknown: the first in `unpricedSince`, the rest in `unpricedLater`. */
  cost: { nanoUsd: number | null; unpricedSince: number | null; unpricedLater?: number[] };
  lostJobs?: LostJob[];
}

export type Errand =
  | ({ type: "plan" } & Commission)
  | { type: "triage"; items: Candidate[]; guidance: string[] }
  | { type: "design"; milestone: string; items: Candidate[]; guidance: string[] }
  | { type: "ship"; release: Release };

/** An answer has passed its errand's schema. */
export type ErrandResult = { commit: string; answer: unknown } | Shipped;

/** A plan that the session carries out. */
export interface Execution {
  summary: string;
  tasks: Task[];
  validates: boolean;
  /** The branch's head before the present task. */
  since: string | null;
  /** Null unless the last turn passed its checks. */
  checked: { pushed: boolean } | null;
  /** `gate`: a person must let it go on. Once it is `over`, the session is like any other. */
  state: "running" | "gate" | "passed" | "over";
}

/** Where the model's review of one commit stands. */
export interface ModelReview {
  /**
   * `sent`: the findings are with the agent, or on their way to GitHub. `held`: a person must decide.
   * `cleared`: the work may go out, and once it has, the review is `over`.
   */
  state: "due" | "sent" | "held" | "cleared" | "over";
  head: string;
  pushed: boolean;
  /** Since a person last said anything. */
  rounds: number;
  reviewId?: string;
  /** In words: why it is held, what is open, and how it came out. */
  reason?: string;
  open?: string;
  verdict?: string;
}

export interface Subject {
  number: number;
  url: string;
  isFork: boolean;
  /** The branch whose rounds its review counts among. */
  series: string;
}

/** A review thread, or the pull request's conversation for a review that has none. */
export type ReplyPlace = number | "conversation";

export interface Shown {
  status: Status;
  activity: Activity;
  detail: string;
  attention: string | null;
  ci: SessionView["ci"];
  review: SessionView["review"];
  ready_commit: string | null;
}

export interface Message {
  id: string;
  source: string;
  text: string;
  createdAt: number;
}

export interface Job {
  id: string;
  kind: Lease["kind"];
  /** The task of an `ask` job, unless that is a review. */
  ask?: Exclude<AskType, "review">;
  queuedAt: number;
  /** Why it is not running. `blockedSince` is null when it only waits for its turn. */
  waiting: {
    reason: string;
    blockedSince: number | null;
    passes: boolean;
    told: boolean;
    overBudget?: boolean;
    fullDisk?: boolean;
  } | null;
  run: Run | null;
}

/** How far the reports of a job have been counted. */
export interface Meter {
  runnerId: string;
  begunAt: number;
  lastReport: number;
  /** By model and day: estimates and unpriced tokens, which a reported cost may yet replace. `at` is the latest one's time. */
  unsettled?: { model: string | null; nanoUsd: number; tokens: number; at?: number }[];
}

/** A job that has lost its fence. Its runner may still say what it has spent. */
export interface LostJob extends Meter {
  id: string;
  fence: number;
  lostAt: number;
}

/** A job that a runner has begun. */
export interface Run extends Meter {
  /** The pull request's head at that time. */
  headBefore: string | null;
  moved: boolean;
  briefing: string | null;
  /** Said before the messages: why the last turn stopped, or who else changes these files. */
  preface: string[];
  messages: Message[];
  /** The problems that its messages describe. */
  problems: { reaction: ReactionKey; ids: string[]; threads: ReplyPlace[]; reason?: string }[];
  delivered: boolean;
  /** Why it is being stopped. */
  stopping: string | null;
  /** The session's cost when the job began, in nano-dollars. */
  spentBefore?: number;
  activity: { state: Activity; detail: string | null; since: number };
  terminal: { attachCommand: string | null; sharedAddress: string | null } | null;
}

interface Exit {
  id: string;
  message: string;
  /** False when starting again could only fail again. */
  restartable: boolean;
}

/** A `subject` is the commit message of work that has not been committed yet. */
type Obstacle = { id: string } & (
  | ({ kind: "check_failed"; subject?: string } & Refused)
  | { kind: "diverged"; files: string[] }
  | { kind: "no_change" }
);

export interface Pull {
  number: number;
  url: string;
  openedAsDraft: boolean;
  facts: PullFacts | null;
  /** A fix for CI is pushed, and has no result yet. */
  fixSent: boolean;
  /** A webhook since then shows that webhooks arrive. */
  pushedAt: number;
  /** GitHub can show the old head for a moment after a push. */
  awaitedHead: { sha: string; since: number } | null;
  /** The head before the present one, and when it was seen to be replaced. */
  replaced?: { head: string; at: number };
  polledAt: number;
  changedAt: number;
  /** When the head, or the set of its checks, last changed. */
  checksSince: number;
  readError: { message: string; since: number; permanent: boolean; retryAt: number; told: boolean } | null;
  /** By check name, for the present head. */
  reruns: Record<string, { checkId: string; at: number; refused: boolean }>;
  /** The results that events and metrics already show. */
  counted: { run: string | null; failure: string | null; conflict: string | null; reviews: number[] };
  merge: Merge | null;
  /** A person has asked for this commit to be merged. */
  orderedHead?: string;
  /** The branch that Rondo opened it into. An adopted pull request has none. */
  intendedBase?: string;
  /** Approvals from before a change of base that brought other commits into the pull request. */
  outdatedApprovals?: number[];
}

/** An attempt to merge. `key` stands for the facts that it was made on, and `count` for the attempts on them. */
export type Merge = { key: string; count: number } & (
  | { state: "asked" }
  | { state: "postponed"; retryAt: number; reason: string }
  | { state: "queued"; head: string; at: number }
  | { state: "refused"; reason: string }
);

/** One reaction's dealings with a problem, from its first appearance until it is really gone. */
export interface Episode {
  /** Null while it is unknown whether the problem still stands. */
  openSince: number | null;
  attempts: number;
  /** It came back after the agent had worked on it. */
  relapsed: boolean;
  /** Time with the problem open and no turn running. */
  idleMs: number;
  idleSince: number | null;
  /** `waiting`: a person was told while a turn was still to come. */
  escalation: "waiting" | "final" | null;
  /** A person was told of a failure that no agent can fix. */
  toldOfOutsideCause: boolean;
}
