import type { RunnerFeature } from "../../fleet/ticket.ts";
import type { RondoEvent } from "../../model/event/event.ts";
import type { IssueLink } from "../../model/issue.ts";
import type { Progress } from "../../model/live/progress.ts";
import type { Ending, Job, PurposeState, Run, Session, Shown } from "../../model/live/session.ts";
import type { CostEntry } from "../../model/money/entry.ts";
import type { Pause } from "../../model/project/pause.ts";
import type { AskType, JobSpec } from "../../model/protocol/job.ts";
import type { Outcome, ReportBody } from "../../model/protocol/report.ts";
import type { Review } from "../../model/review/review.ts";
import type { Need } from "../../model/session/need.ts";
import type { MessageView } from "../../model/session/session.ts";
import type { AgentConfig, AgentName } from "../../model/settings/agents/agent.ts";
import type { ProjectSettings } from "../../model/settings/settings.ts";
import type { Status } from "../../model/status.ts";
import type { Effect } from "./effect.ts";
import type { SharedInput } from "./input.ts";
import type { Sighted } from "./problem.ts";

/**
 * The rules of one kind of session. Three of them are required: what is next, what the runner is to do, and what to
 * note when it has done that. Pausing, restarts, budgets, fences and clean-up are the same for every purpose.
 */
export interface Purpose<State extends PurposeState = PurposeState, Own extends { type: string } = never> {
  /** Reads the state and says what is next. It changes nothing. */
  next(step: Step<State>): Next;
  /** What the runner is to do for a job that `next` asked for. Null: nothing, after all. */
  spec(session: Session<State>, run: Run, settings: ProjectSettings): JobSpec | null;
  /** Notes how a job ended. */
  finish(step: Step<State>, run: Run, outcome: Outcome, job: Job): void;

  /** Handlers for the purpose's own inputs. One for a shared input replaces the shared handler. */
  inputs?: Handlers<State, Own> & Partial<Handlers<State, SharedInput>>;
  /** Does what follows from the state and needs no job, such as merging. Done twice, it must do nothing more. */
  act?(step: Step<State>): void;
  /** The pull request and the issue that tie the session to its repository. */
  ties?(state: State): Ties;
  /** Adds to what people see of the session. */
  show?(step: Step<State>, before: Shown): void;
  /** Adds to what the backlog sees of the session. */
  progress?(session: Session<State>, settings: ProjectSettings): Partial<Progress>;
  /** The facts that a need would follow from cannot be had just now, so a wait that seems to be over may not be. */
  isUnsure?(step: Step<State>): boolean;
  onEnded?(step: Step<State>): void;
  /** Only a purpose in which an agent takes turns has these. Any other takes no messages. */
  turns?: TurnRules<State>;
}

interface TurnRules<State extends PurposeState> {
  /** Gives a turn its messages. False when nothing is left to do. */
  begin(step: Step<State>, run: Run, agent: AgentName): boolean;
  report(step: Step<State>, run: Run, body: TurnReport): void;
  /** Keeps the messages of a turn that was cut short, for the next one. */
  takeBack(step: Step<State>, run: Run, reason: string): void;
  /** `clear` once the last turn has left nothing open. A problem is a question that the agent has left for a person. */
  leftOpen(step: Step<State>): Sighted;
}

export type TurnReport = Extract<
  ReportBody,
  { type: "delivered" | "conversation" | "message" | "files" | "activity" | "taken" | "handback_done" }
>;

export type Handlers<State extends PurposeState, In extends { type: string }> = {
  [Type in In["type"]]: (step: Step<State>, input: Extract<In, { type: Type }>) => void;
};

/** A purpose's answer. While a job runs, a person can still be needed for something else. */
export type Next =
  | ({ run: JobOrder; need?: Need } & Standing)
  | ({ wait: Reason } & Standing)
  | ({ ask: Need; about: Reason } & Standing)
  | { end: Ending };

interface Standing {
  /** Without one, the session is `Spawning` until a runner has begun its first job, and then `Working`. */
  status?: Status;
  /** The agent is ready, and the work is held up by a question to a person. */
  awaitsInput?: boolean;
}

/** What a session is doing or waiting for, as a code for programs and a phrase for people. */
export interface Reason {
  code: string;
  text: string;
}

export interface Author {
  agent: AgentName;
  agent_config: AgentConfig;
}

/** A job that a purpose wants, and what a runner needs in order to take it. */
export interface JobOrder {
  kind: Job["kind"];
  ask?: AskType;
  /** The first choice, and then its fallback. Empty when any runner will do. */
  agents: Author[];
  /** The limit on the project's jobs of this kind, in place of `max_sessions`. */
  maxRunning?: number;
  /** Another runner could go on without any work being left behind. */
  portable?: boolean;
  /** What the runner must have, besides what the project's settings demand. */
  features?: RunnerFeature[];
}

export interface Ties {
  /** The session's own pull request. */
  pull?: { id: string; url: string } | null;
  /** Somebody else's pull request, which the session only reads. */
  subject?: { id: string; url: string };
  issue?: IssueLink | null;
  hasWork?: boolean;
}

/** What a decision may know besides the session. */
export interface Context {
  now: number;
  settings: ProjectSettings;
  lastWebhookAt: number | null;
  hasOtherLiveSessions: boolean;
  /** Other work has ended while this run of a schedule was live, and has left `all-complete` to it. */
  isAllCompleteOwed?: boolean;
  /** A check has been seen in the project's repository: on any session's pull request, or on a base. */
  hasSeenCi?: boolean;
  /** The restarts of all sessions of its milestone, if it has one. */
  milestoneRestarts?: number;
  /** Set while the project or its organization is paused. */
  pause?: Pause;
  /** Given for a session that has yet to pass the brake. */
  brake?: BrakeFacts;
}

/** `starts` are the times within the last hour at which sessions have passed the brake, oldest first. */
export type BrakeFacts =
  { isNext: false } | { isNext: true; starts: number[]; awaitingReview: number; isTold: boolean };

/** The session's new state, and everything that is committed with it. */
export interface Decided<State extends PurposeState = PurposeState> {
  session: Session<State>;
  events: RondoEvent[];
  messages: MessageView[];
  costs: CostEntry[];
  reviews: Review[];
  effects: Effect[];
}

/** A decision in the making. Rules change its own copy of the session, and add to what leaves with it. */
export interface Step<State extends PurposeState = PurposeState> extends Context, Decided<State> {
  /** The same as `session.purpose`. */
  purpose: State;
  rules: Purpose;
}
