import type { Halt, Progress } from "../model/live/progress.ts";
import type { Session } from "../model/live/session.ts";
import type { JobSpec } from "../model/protocol/job.ts";
import type { ProjectSettings } from "../model/settings/settings.ts";
import { SHARED } from "../session/inputs.ts";
import { workspaceSpec } from "../session/jobs/job.ts";
import { willRestart } from "../session/jobs/restart.ts";
import { settle } from "../session/scheduler.ts";
import { newSession, type Origin } from "../session/spawn.ts";
import type { Context, Decided, Handlers, Step } from "../session/step/purpose.ts";
import { beginStep, emit, tiesOf } from "../session/step/step.ts";
import { type AnyPurpose, type AnySession, type Input, rulesOf } from "./index.ts";

/** The whole lifecycle of a session. It throws a `Refusal` for an input that must change nothing. */
export function decide(session: AnySession, input: Input, context: Context): Decided<AnyPurpose> {
  const step = stepOn(session, context);
  const handlers: Partial<Handlers<AnyPurpose, Input>> = { ...SHARED, ...step.rules.inputs };
  // An input that belongs to another purpose has no handler, and changes nothing.
  const handle = handlers[input.type] as ((step: Step, input: Input) => void) | undefined;
  handle?.(step, input);
  settle(step);
  return step;
}

export function decideSpawn(
  origin: Origin<AnyPurpose> & Pick<Session, "id" | "userId">,
  context: Context,
): Decided<AnyPurpose> {
  const step = stepOn(newSession(origin, context), context);
  const { branch, title } = step.session;
  const data = { branch, issue_id: tiesOf(step).issue?.id ?? null };
  emit(step, "SessionSpawned", `${origin.news ?? "Spawned"}: ${title}`, data);
  origin.start?.(step);
  settle(step);
  return step;
}

/** A step on a copy of the session. Outside a decision, it serves to ask a rule a question. */
export function stepOn<State extends AnyPurpose>(session: Session<State>, context: Context): Step<State> {
  return beginStep(session, rulesOf(session.purpose), context);
}

/** What the runner is to do for the session's present job. Null: nothing, after all. */
export function jobSpec(session: AnySession, settings: ProjectSettings): JobSpec | null {
  const { job, end } = session;
  if (!job?.run || job.run.stopping) return null;
  if (job.kind !== "cleanup") return rulesOf(session.purpose).spec(session, job.run, settings);
  return {
    kind: "cleanup",
    workspace: workspaceSpec(session, settings),
    merged_head: end?.mergedHead ?? null,
    check_timeout_secs: settings.check_timeout,
  };
}

export function progressOf(session: AnySession, settings: ProjectSettings): Progress {
  const { end, exit } = session;
  const own = rulesOf(session.purpose).progress?.(session, settings);
  const exited: Halt | null =
    exit && !willRestart({ session, settings })
      ? { kind: "exit", key: exit.id, title: "Its session has exited", detail: exit.message }
      : null;
  return {
    sessionId: session.id,
    agent: session.agent,
    model: settings.agent_config.model ?? null,
    branch: session.branch,
    head: null,
    prUrl: null,
    phase: end?.status === "Done" ? "reviewed" : "working",
    attention: session.shown.attention,
    end: end && { status: end.status, reason: end.reason, isFault: end.isFault ?? false },
    exitReason: session.exitReason,
    restarts: session.restarts.count,
    tasks: null,
    result: null,
    ...own,
    halt: end ? null : (exited ?? own?.halt ?? null),
  };
}
