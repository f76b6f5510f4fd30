import { type PurposeState, SESSION_VERSION, type Session } from "../model/live/session.ts";
import type { AgentName } from "../model/settings/agents/agent.ts";
import { clip, oneLine } from "../model/text/outside.ts";
import type { Context, Step } from "./step/purpose.ts";

const MAX_TASK_IN_BRIEFING = 30_000;

/** What a new session is to be. Each purpose has a function that makes one. */
export interface Origin<State extends PurposeState = PurposeState>
  extends Pick<
    Session<State>,
    "title" | "task" | "role" | "branch" | "purpose" | "owner" | "order" | "requestedBy"
  > {
  /** In place of the project's `default_branch`. */
  base?: string | null;
  /** In place of the project's agent. */
  agent?: AgentName;
  /** Nobody has asked for it just now, so it has to pass the brake. */
  startsByItself?: boolean;
  /** What the first event says before the title, in place of "Spawned". */
  news?: string;
  /** Runs once, after that event. */
  start?(step: Step<State>): void;
}

export function newSession<State extends PurposeState>(
  origin: Origin<State> & Pick<Session, "id" | "userId">,
  { now, settings }: Context,
): Session<State> {
  const { id, userId, role, purpose, owner, branch } = origin;
  return {
    version: SESSION_VERSION,
    id,
    projectId: settings.id,
    userId,
    requestedBy: origin.requestedBy,
    title: oneLine(origin.title, 120),
    task: clip(origin.task, MAX_TASK_IN_BRIEFING),
    role,
    purpose,
    owner,
    branch,
    base: origin.base ?? settings.default_branch,
    order: origin.order,
    brake: origin.startsByItself ? "due" : undefined,
    createdAt: now,
    lastActivityAt: now,
    restoredAt: null,
    end: null,
    shown: {
      status: "Spawning",
      activity: "Ready",
      detail: "",
      attention: null,
      issue_id: null,
      pr_url: null,
      pr_number: null,
      ci: null,
      review: null,
      ready_commit: null,
      overlaps: [],
    },
    wakeAt: null,
    serial: 0,
    agent: origin.agent ?? settings.agent,
    fence: 0,
    job: null,
    lostJobs: [],
    queue: [],
    summary: "",
    paused: false,
    exit: null,
    exitReason: null,
    restarts: { count: 0, lastAt: null },
    workspaces: [],
    runnerId: null,
    workspacePath: null,
    checkpoint: null,
    episodes: {},
    handled: [],
    automaticTurns: 0,
    metrics: {
      turns: 0,
      input_tokens: 0,
      output_tokens: 0,
      cache_read_tokens: 0,
      cache_write_tokens: 0,
      ci_runs: 0,
      ci_failures: 0,
      review_rounds: 0,
      time_to_first_pr_secs: null,
      time_to_merge_secs: null,
    },
    cost: { nanoUsd: null, unpriced: [] },
  };
}
