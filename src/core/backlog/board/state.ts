import type { ForgeAccount } from "../../model/account/person.ts";
import type { Decision } from "../../model/backlog/decision.ts";
import type { IssueRecord, ItemStatus } from "../../model/backlog/item.ts";
import type {
  Definition,
  Group,
  MilestoneRun,
  OrchestratorView,
  Release,
} from "../../model/backlog/milestone.ts";
import type { MilestoneState } from "../../model/backlog/milestone-states.ts";
import type { EditedDraft, PlanView } from "../../model/backlog/plan.ts";
import type { Progress } from "../../model/live/progress.ts";
import type { AgentName } from "../../model/settings/agents/agent.ts";
import type { DecisionKind } from "../../model/settings/policies/approvals.ts";
import type { Candidate } from "../../prompts/plan/milestone.ts";
import type { Query } from "../../purposes/question/index.ts";

// These are stored as JSON in the Project object. A field that is added later must be optional.

/** `id` is a member's, and null for anybody else. `account` is the one with which they acted on the forge. */
export interface Actor {
  id: string | null;
  name: string;
  account?: ForgeAccount;
  isRondo?: true;
}

export interface Plan extends Omit<PlanView, "stale"> {
  /** Of the issue's title and body when the plan was made. */
  digest: string;
  /** Its name in gh-worker's tree, if it came from there. */
  file: string | null;
  /** A digest of the files that it came from, until Rondo changes it. */
  imported: string | null;
}

/** What can wait for a person. */
export interface DecisionHolder {
  decision: (Decision & { key: string }) | null;
  /** The key of the last one that was answered, so that it is not asked again. */
  answered: string | null;
}

/** A session that the backlog has asked for. It has no progress until it has begun. */
interface Assignment {
  sessionId: string;
  progress: Progress | null;
}

export interface Item extends DecisionHolder {
  id: string;
  issue: Pick<IssueRecord, "tracker" | "id" | "number" | "repository" | "title">;
  status: ItemStatus;
  /** These two say whose its next session is. */
  userId: string | null;
  account?: ForgeAccount;
  agent: AgentName | null;
  /** For the agent that writes the code. */
  guidance: string | null;
  validates: boolean;
  /** Its plan runs as soon as it is approved. */
  isDriven: boolean;
  /** Its issue has been closed, and nobody has taken it up since. */
  isClosed?: true;
  milestone: { id: string; version: string } | null;
  versions: number;
  plan: Plan | null;
  /** The version that the planner is to improve on. */
  previous: EditedDraft | null;
  /** `isStopped`: a person has ended it, or closed its pull request. */
  work:
    | (Assignment & { purpose: "plan" | "execute" | "direct"; isOver: boolean; isStopped?: boolean })
    | null;
  /** The session before this one, whose workspace may still hold the branch. */
  lastSessionId: string | null;
  error: string | null;
}

/** One round, from intake to shipping. */
export interface Milestone {
  id: string;
  userId: string | null;
  version: string;
  name: string;
  goal: string;
  /** Null until the intake has ended. */
  candidates: Candidate[] | null;
  groups: Group[];
  definition: Definition | null;
  members: string[];
  /** What people have said in this state. */
  guidance: string[];
  /** The approvals that stand. */
  approved: DecisionKind[];
  errand: (Assignment & { errand: Errand; isOver: boolean }) | null;
  /** Rises whenever the state's decision is to be asked anew. */
  asked: number;
  /** Under the `manual` policy, it waits for `rondo orchestrator run` after a decision. */
  isHeld: boolean;
  shipFailed: boolean;
  restarts: number;
}

export interface Orchestrator extends DecisionHolder {
  state: MilestoneState;
  /** Null while it is idle. */
  milestone: Milestone | null;
  note: string | null;
  runs: MilestoneRun[];
  transitions: OrchestratorView["transitions"];
  lastShipped: OrchestratorView["last_shipped"];
}

export const IDLE: Orchestrator = {
  state: "idle",
  milestone: null,
  note: null,
  runs: [],
  transitions: [],
  lastShipped: null,
  decision: null,
  answered: null,
};

export function newItem(
  id: string,
  { tracker, id: issueId, number, repository, title }: Item["issue"],
): Item {
  return {
    id,
    issue: { tracker, id: issueId, number, repository, title },
    status: "pending",
    userId: null,
    agent: null,
    guidance: null,
    validates: true,
    isDriven: false,
    milestone: null,
    versions: 0,
    plan: null,
    previous: null,
    work: null,
    lastSessionId: null,
    error: null,
    decision: null,
    answered: null,
  };
}

/** The item's next session is that of the person who set it going last. */
export function takeOn(item: Item, by: Actor): void {
  if (by.isRondo) return;
  item.userId = by.id;
  item.account = by.account;
}

export function isWorking({ work }: Item): boolean {
  return work !== null && !work.isOver;
}

/** A question or a release for which the backlog starts a session. */
export type Errand = Query | { type: "ship"; release: Release };
