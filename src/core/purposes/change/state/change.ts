import type { Task } from "../../../model/backlog/plan.ts";
import type { Customs } from "../../../model/convention/convention.ts";
import type { ShownFinding, Vetting } from "../../../model/evidence/evidence.ts";
import type { IssueLink, IssueStage } from "../../../model/issue.ts";
import type { Session } from "../../../model/live/session.ts";
import type { Permission } from "../../../model/protocol/job.ts";
import type { PublishStep, Work } from "../../../model/protocol/report.ts";
import type { PullFacts } from "../../../model/pull.ts";
import type { AgentName } from "../../../model/settings/agents/agent.ts";
import type { ProjectSettings } from "../../../model/settings/settings.ts";
import { closingNothing } from "../../../model/text/markdown.ts";
import type { Author, Step } from "../../../session/step/purpose.ts";
import type { Pull } from "./pull.ts";
import type { Stack, StackParent } from "./stack.ts";

/** The state of a session in which an agent changes code, until that is merged or handed over. */
export interface Change {
  kind: "change";
  issue: IssueLink | null;
  tracking: Tracking;
  /** In place of the project's agent. */
  chosenAgent?: AgentName;
  /** A person named the base, so it does not follow the project's `default_branch`. */
  chosenBase?: true;
  /** In place of the agent's configured model, and of the project's `draft`. */
  chosenModel?: string;
  chosenDraft?: boolean;
  stack?: Stack;
  /** The session that it was stacked on, until the work moved. */
  formerParent?: StackParent;
  /** The name of the schedule that it is a run of. */
  schedule?: string;

  conversationId: string | null;
  /** A digest of the project's rules when the conversation began, if it had any. Null once they have changed. */
  openingRules?: string | null;
  /** Set while a turn runs. */
  turn?: TurnBrief;
  /** Prompts that the agent had when its turn was cut short, and why it was. */
  unfinished: { prompts: string[]; reason: string } | null;
  /** The latest messages that the agent has taken during a turn which has not come to its end. */
  heard?: string[];
  /** Who has the work in a checkout of their own. `isTaken`: they took it from somebody else. */
  checkout?: { id: string; by: string; machine: string; since: number; wasPaused: boolean; isTaken: boolean };
  /** The commit of work that a person has handed back, until a checkpoint or a push holds it. */
  handback?: string;
  /** A checkout has ended by a plain resume, and no turn has ended since. */
  wasCheckedOut?: true;
  /** The workspace may hold work that has not been checked and pushed. */
  unpublished: boolean;
  /** What the last turn left to be dealt with. */
  obstacle: Obstacle | null;

  work: Work | null;
  /** The newest commit of the base that the pushed branch is known to hold. */
  fork?: string;
  /** The commit that it pushed last. */
  pushed?: string;
  /** What a person has asked for since then, which a push is otherwise refused for. */
  permitted?: Permission[];
  files: string[];
  /** By session, the files that it changes too. */
  overlaps: Record<string, string[]>;

  plan?: Execution;
  modelReview?: ModelReview;
  /** Set when the work is finished in a project that has no forge, and so gets no pull request. */
  handedOver?: { pushed: boolean };
  pull: Pull | null;
  /** The forge has closed an earlier pull request along with the branch that it was stacked on. */
  lostPull?: true;
  /** The threads and other places that get a reply once the work is out. */
  owedReplies: string[];
  /** The agent's first words after it got their comments. Later turns may be about something else. */
  owedAnswer?: string;
  /** By place, the answers that it has written for single ones. */
  ownAnswers?: Record<string, string>;
  /** The agent's question. No turn starts by itself until a person has answered it. */
  question?: { id: string; text: string; at: number; isInLastWords: boolean };
  /** Why no change is needed, from the last turn. */
  answer?: string;

  /** The addresses of the issue's images. */
  images?: string[];
  customs?: Customs;
  /** What the agent has said for the pull request. `notes` are last words, which count where no description does. */
  account?: { title?: string; description?: string; notes: string[] };
  /** What the runner found on the last commit that it let out. `stoppedAt` is when a new stop last appeared. */
  vetted?: Pick<Vetting, "checks" | "proof"> & {
    commit: string;
    findings: ShownFinding[];
    stoppedAt?: number;
  };
  /** What the agent has said for the stops that the next push will bring. */
  stopReason?: string;
  /** Commits whose checks failed, against which the guard also compares the tests. */
  failedCommits?: string[];
}

export type ChangeSession = Session<Change>;
export type ChangeStep = Step<Change>;

/** Where things stand between the session and its issue. */
interface Tracking {
  /** What the tracker was last told. */
  stage: IssueStage | null;
  /** A failure to update the issue has been reported. */
  hasFailed?: boolean;
  /** The project's tracker now has another issue under this id. */
  isStrayed?: boolean;
  /** A session of another project works on the same issue. */
  isShared?: boolean;
}

/** What was settled for a turn when it began, besides its messages. */
interface TurnBrief {
  /** The pull request's head at that time. */
  headBefore: string | null;
  base?: string;
  /** Another runner had the session before. */
  moved: boolean;
  briefing: string | null;
  /** Said before the messages: why the last turn stopped, or who else changes these files. */
  preface: string[];
}

/** Why a turn's work has not left its workspace. A check of the project's has no `step` and no `reason`. */
export interface Refused {
  step?: PublishStep;
  reason?: string;
  command: string;
  output: string;
}

/** A `subject` is the commit message of work that has not been committed yet. */
type Obstacle = { id: string } & (
  | ({ kind: "check_failed"; subject?: string } & Refused)
  | { kind: "diverged"; files: string[]; rebase?: { onto: string; after: string } }
  | { kind: "no_change" }
);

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
   * `sent`: the findings are with the agent. `held`: a person must decide.
   * `cleared`: the work may go out, and once it has, the review is `over`.
   */
  state: "due" | "sent" | "held" | "cleared" | "over";
  head: string;
  pushed: boolean;
  /** The reviews since a person last said anything. */
  rounds: number;
  reviewId?: string;
  /** In words: why it is held, what is open, and how it came out. */
  reason?: string;
  open?: string;
  verdict?: string;
}

/** The forge's facts, unless they are from before the session's last push, or the project now points elsewhere. */
export function currentFacts({ purpose: { pull }, binding }: ChangeSession): PullFacts | null {
  return pull && !pull.awaitedHead && !binding?.doubt ? pull.facts : null;
}

/** A turn is due even without a problem to answer. */
export function hasOwnWork({ queue, purpose }: ChangeSession): boolean {
  // The issue goes to the agent with a plan's task, so it waits while a person decides about that task.
  const isDeciding = purpose.plan?.tasks.some(({ status }) => status === "escalated");
  const hasMessage = queue.some(({ source }) => !isDeciding || source !== "task");
  return hasMessage || purpose.unfinished !== null || purpose.unpublished;
}

/** For a commit or a pull request. A stranger may have chosen an issue's title, so only a person's prompt may close an issue. */
export function publicTitle({ purpose, title: own }: ChangeSession, title = own): string {
  return purpose.issue || purpose.plan ? closingNothing(title) : title;
}

/** Nothing is about to change the branch. */
export function isAtRest(session: ChangeSession): boolean {
  const { obstacle, question } = session.purpose;
  const isHalted = session.end || session.paused || session.exit || obstacle || question;
  return !isHalted && !hasOwnWork(session) && session.job?.kind !== "turn";
}

/** The newest commit that the branch is known to have on the remote. */
export function tipOf({ pull, pushed }: Change): string | null {
  return pull?.awaitedHead?.sha ?? pull?.facts?.head ?? pushed ?? null;
}

export function opensAsDraft({ chosenDraft }: Change, { scm_config }: ProjectSettings): boolean {
  return chosenDraft ?? scm_config?.config.draft ?? false;
}

/** The agent that writes the code, and then its fallback. */
export function authorsOf(change: Change, settings: ProjectSettings): [Author, ...Author[]] {
  const { chosenAgent: agent, chosenModel: model } = change;
  const config = agent ? settings.agents[agent] : settings.agent_config;
  const first = { agent: agent ?? settings.agent, agent_config: model ? { ...config, model } : config };
  return settings.fallback && settings.fallback.agent !== first.agent ? [first, settings.fallback] : [first];
}
