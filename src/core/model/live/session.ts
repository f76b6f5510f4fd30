import type { RequestedBy } from "../account/person.ts";
import type { AskType } from "../protocol/job.ts";
import type { Lease } from "../protocol/runner.ts";
import type { RepositoryIdentity } from "../pull.ts";
import type { SessionView } from "../session/session.ts";
import type { AgentName } from "../settings/agents/agent.ts";
import type { ReactionKey } from "../settings/policies/reactions.ts";
import type { Activity, ExitReason, FinalStatus } from "../status.ts";
import type { Order } from "./order.ts";
import type { Place } from "./place.ts";

/** Raise it with every change to the stored form, and add a step to `src/core/purposes/upgrade.ts`. */
export const SESSION_VERSION = 2;

/** What a session is for. Each purpose adds its own state to this. */
export interface PurposeState {
  kind: string;
}

/** A live session, stored as JSON in its Project object. These fields are the ones that every purpose has. */
export interface Session<State extends PurposeState = PurposeState> {
  version: typeof SESSION_VERSION;
  id: string;
  projectId: string;
  /** The member who asked for it. Null when no member is known to have. */
  userId: string | null;
  requestedBy?: RequestedBy;
  title: string;
  /** The first prompt, shortened, for briefings. */
  task: string;
  role: string | null;
  purpose: State;
  /** Set when the backlog follows the session. Without an item, it works for the milestone itself. */
  owner?: { itemId: string | null; milestoneId: string | null };

  branch: string;
  base: string;
  /** Set by the session's first step. */
  binding?: Binding;
  order?: Order;
  /**
   * Set for a session that has started by itself. It is `due` while it waits for something else, then `held` in the
   * brake's line, or `told` if a person has heard of that through this session, and at last `passed`.
   */
  brake?: "due" | "held" | "told" | "passed";

  createdAt: number;
  lastActivityAt: number;
  restoredAt: number | null;
  end: (Ending & { at: number }) | null;
  /** What people see. It is derived at the end of every step. */
  shown: Shown;
  /** By reason, when a wait began. Null for one that began under a release which did not note that. */
  waits?: Record<string, number | null>;
  /** The earliest moment at which time alone changes something. */
  wakeAt: number | null;
  /** Numbers the session's events and messages. */
  serial: number;

  agent: AgentName;
  /** Numbers the session's jobs. Only the newest job is heard. */
  fence: number;
  job: Job | null;
  lostJobs: LostJob[];
  /** The messages that wait for the agent's next turn. */
  queue: Message[];
  /** What the agent said last. */
  summary: string;
  paused: boolean;
  exit: Exit | null;
  exitReason: ExitReason | null;
  restarts: { count: number; lastAt: number | null };

  /** One for each runner that holds a workspace of the session, the present one last. */
  workspaces: { runnerId: string; path: string | null }[];
  /** The runner that had the session last, and the workspace there. Both outlast the clean-up. */
  runnerId: string | null;
  workspacePath: string | null;
  /** The fence of the job that saved the latest checkpoint. */
  checkpoint: number | null;
  /** Set while the checkpoint may lack some of the workspace's work. With `isAllPushed`, the remote has that work. */
  checkpointLag?: { reason: string; isAllPushed?: true };

  episodes: Partial<Record<ReactionKey, Episode>>;
  /** The ids of the problems that the agent or a person has been told of. */
  handled: string[];
  /** Turns since a person last said anything. */
  automaticTurns: number;

  metrics: SessionView["metrics"];
  /** `unpriced` holds the fences of the jobs that used tokens of unknown price, lowest first. */
  cost: { nanoUsd: number | null; unpriced: number[] };
}

export interface Ending {
  status: FinalStatus;
  reason: string;
  /** The session gave up by itself after a failure. Nobody ended it. */
  isFault?: true;
  /** The commit that was merged. The clean-up may drop all work up to it. */
  mergedHead?: string;
}

export type Shown = Pick<
  SessionView,
  | "status"
  | "activity"
  | "next"
  | "detail"
  | "need"
  | "attention"
  | "issue_id"
  | "pr_url"
  | "pr_number"
  | "ci"
  | "review"
  | "ready_commit"
  | "overlaps"
> &
  Partial<Pick<SessionView, "schedule" | "requested_reviewers" | "waiting_since">> &
  Partial<Pick<SessionView, "proof" | "evidence" | "answer" | "dependencies" | "model" | "checkout">>;

/** The repository that a session belongs to, and the settings that are known to lead there. */
export interface Binding extends Place {
  /** Absent until the forge has answered once. */
  repository?: RepositoryIdentity;
  /** Why the repository or pull request that the forge last showed is not the session's. */
  stranger?: string;
  /** Set while the settings lead elsewhere, or may. The session then does nothing. */
  doubt?: { reason: string; since: number; askAt: number; told: boolean };
}

export interface Message {
  id: string;
  source: string;
  text: string;
  /** Where on the forge it was written, which is where it is answered. */
  place?: string;
  createdAt: number;
}

export interface Job {
  id: string;
  kind: Lease["kind"];
  /** The task of an `ask` job. */
  ask?: AskType;
  queuedAt: number;
  /** Why it is not running. `blockedSince` is null when it only waits for a free slot. */
  waiting: {
    reason: string;
    blockedSince: number | null;
    passes: boolean;
    told: boolean;
    overBudget?: boolean;
    fullDisk?: boolean;
    isUnknownTask?: boolean;
  } | null;
  run: Run | null;
}

/** How far the reports of a job have been counted. */
export interface Meter {
  runnerId: string;
  begunAt: number;
  lastReport: number;
  /** Estimates and unpriced tokens by model and day, which a reported cost may yet replace. `at` is the time of the latest. */
  unsettled?: { model: string | null; nanoUsd: number; tokens: number; at?: number }[];
}

/** A job that was taken from its runner. That runner may still say what the job has spent. */
export interface LostJob extends Meter {
  id: string;
  fence: number;
  lostAt: number;
}

/** A job that a runner has begun. */
export interface Run extends Meter {
  /** The messages that the agent is given in this job. */
  messages: Message[];
  /** The problems that those messages describe, each with the review threads that are owed a reply. */
  problems: { reaction: ReactionKey; ids: string[]; threads: string[]; reason?: string }[];
  /** The agent has the messages. */
  delivered: boolean;
  /** Its runner passes on messages during the turn, and asks before it pushes. */
  isSteerable?: boolean;
  /** Why it is being stopped. */
  stopping: string | null;
  /** The session's cost when the job began, in nano-dollars. */
  spentBefore: number;
  activity: { state: Activity; detail: string | null; since: number };
  terminal: { attachCommand: string | null; sharedAddress: string | null } | null;
}

/** A job has failed, and the session starts no other until it is restored. */
interface Exit {
  id: string;
  message: string;
  /** False when starting again could only fail again. */
  restartable: boolean;
}

/** One reaction's dealings with a problem, from its first appearance until it is really gone. */
export interface Episode {
  /** Null while it is unknown whether the problem still stands. */
  openSince: number | null;
  attempts: number;
  /** The problem came back after the agent had worked on it. */
  relapsed: boolean;
  /** Time with the problem open and no turn running. */
  idleMs: number;
  idleSince: number | null;
  /** `waiting`: a person was told while a turn was still to come. */
  escalation: "waiting" | "final" | null;
  /** A person was told of a failure that no agent can fix. */
  toldOfOutsideCause: boolean;
}
