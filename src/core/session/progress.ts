import type { Task } from "../model/backlog/plan.ts";
import type { AgentName } from "../model/settings/agents/agent.ts";
import type { ProjectSettings } from "../model/settings/settings.ts";
import type { ExitReason, FinalStatus } from "../model/status.ts";
import { escalationOf, taskOf } from "./execution.ts";
import { agentsOf } from "./job.ts";
import { reviewNeed } from "./review.ts";
import type { ErrandResult, Session } from "./session.ts";

/** How far the work has come. `built`: every task is settled, and any gate is passed. */
export const PHASES = ["working", "built", "checked", "reviewed"] as const;
export type Phase = (typeof PHASES)[number];

/** Why a session stands still until a person decides. `key` is new each time that it does. */
export interface Halt {
  kind: "exit" | "task" | "gate" | "review";
  key: string;
  title: string;
  detail: string;
}

/** All that the backlog knows of a session. */
export interface Progress {
  sessionId: string;
  agent: AgentName;
  model: string | null;
  branch: string;
  head: string | null;
  prUrl: string | null;
  phase: Phase;
  halt: Halt | null;
  attention: string | null;
  /** `isFault`: an errand has failed, and nobody has ended it. */
  end: { status: FinalStatus; reason: string; isFault: boolean } | null;
  exitReason: ExitReason | null;
  restarts: number;
  tasks: Task[] | null;
  result: ErrandResult | null;
}

function phaseOf({ execution, modelReview, pull, end }: Session): Phase {
  if (pull || end?.status === "Done" || modelReview?.state === "over") return "reviewed";
  if (modelReview) return "checked";
  return execution?.state === "over" ? "built" : "working";
}

function haltOf(session: Session, settings: ProjectSettings): Halt | null {
  const { id, end, exit, fence, execution, modelReview: review } = session;
  if (end) return null;
  if (exit && !(exit.restartable && settings.restart.restartPolicy === "auto-restart")) {
    return { kind: "exit", key: exit.id, title: "Its session has exited", detail: exit.message };
  }
  const task = taskOf(session);
  if (task?.status === "escalated") {
    return { kind: "task", key: `${id}:${fence}`, title: escalationOf(task), detail: task.feedback ?? "" };
  }
  if (execution?.state === "gate") {
    const detail = `The work is on the branch ${session.branch}.`;
    return { kind: "gate", key: `${id}:gate:${execution.tasks.length}`, title: "Its tasks are done", detail };
  }
  if (review?.state !== "held" || session.job?.kind === "turn") return null;
  const detail = reviewNeed(session, review);
  return { kind: "review", key: `${id}:${fence}`, title: "Its review is not clean", detail };
}

export function progressOf(session: Session, settings: ProjectSettings): Progress {
  const { errand, end } = session;
  const halt = haltOf(session, settings);
  const [author] = agentsOf(session, settings);
  const user = errand && errand.type !== "ship" ? settings.respondents[errand.type] : author;
  const hasFailed = halt?.kind === "exit" || end?.status === "Killed";
  const current = taskOf(session);
  return {
    sessionId: session.id,
    agent: session.agent,
    model: user.agent_config.model ?? null,
    branch: session.branch,
    head: session.work?.head ?? null,
    prUrl: session.pull?.url ?? null,
    phase: phaseOf(session),
    halt,
    attention: session.shown.attention,
    end: end && { status: end.status, reason: end.reason, isFault: Boolean(errand && session.exit) },
    exitReason: session.exitReason,
    restarts: session.restarts.count,
    tasks:
      session.execution?.tasks.map((task) =>
        hasFailed && task === current ? { ...task, status: "failed" } : task,
      ) ?? null,
    result: session.result ?? null,
  };
}
