import { dependencyView } from "../model/live/order.ts";
import type { Ending, Session, Shown } from "../model/live/session.ts";
import { attentionText, type Need } from "../model/session/need.ts";
import type { Activity, Status } from "../model/status.ts";
import { doubtNeed } from "./binding/hold.ts";
import { blockedJobNeed } from "./jobs/job.ts";
import { willRestart } from "./jobs/restart.ts";
import { AGENT_WATCHES, silenceId } from "./reactions/agent-problems.ts";
import { standingCases } from "./reactions/case.ts";
import { firstNeed } from "./reactions/react.ts";
import type { Next, Reason, Step } from "./step/purpose.ts";
import { emit, tiesOf } from "./step/step.ts";
import { noteWait } from "./waits.ts";

type Going = Exclude<Next, { end: unknown }>;

const PAUSED: Need = { reason: "paused", summary: "Paused", remedy: { action: "resume" } };

/** Derives what people see from the purpose's answer, and records each change of it. */
export function show(step: Step, next: Next): void {
  const { session } = step;
  const before = session.shown;
  const { pull, subject, issue } = tiesOf(step);
  const shown: Shown = {
    ...before,
    ...("end" in next ? showEnd(next.end) : showGoing(step, next)),
    issue_id: issue?.id ?? null,
    pr_url: (pull ?? subject)?.url ?? null,
    pr_number: pull ? Number(pull.id) : null,
    dependencies: session.order?.dependencies.map(dependencyView),
  };
  session.shown = shown;
  step.rules.show?.(step, before);
  noteWait(step, before);

  for (const [key, type] of [
    ["status", "StatusChanged"],
    ["activity", "ActivityChanged"],
  ] as const) {
    const [from, to] = [before[key], shown[key]];
    if (from !== to) emit(step, type, `${from} → ${to}`, { from, to });
  }
}

function showEnd({ status, reason }: Ending): Partial<Shown> {
  const next = { step: "end", reason: status.toLowerCase() } as const;
  return { status, activity: "Exited", next, detail: reason, need: null, attention: null };
}

function showGoing(step: Step, next: Going): Partial<Shown> {
  const { session } = step;
  const need = needOf(step, next) ?? null;
  const { code, text } = reasonOf(step, next);
  const withoutJob = need ? "ask" : "wait";
  return {
    status: statusOf(session, next),
    activity: activityOf(session, next),
    next: { step: session.job ? "run" : withoutJob, reason: code },
    detail: text,
    need,
    attention: need && attentionText(session.id, need),
  };
}

function statusOf({ exit, runnerId }: Session, { status }: Going): Status {
  if (exit) return "Exited";
  return status ?? (runnerId ? "Working" : "Spawning");
}

function activityOf(session: Session, { awaitsInput }: Going): Activity {
  const { job } = session;
  if (session.exit) return "Exited";
  if (job?.waiting && job.waiting.blockedSince !== null) return "Blocked";
  if (job?.run) return session.handled.includes(silenceId(session)) ? "Idle" : job.run.activity.state;
  if (job) return "Ready";
  return session.paused || awaitsInput ? "WaitingInput" : "Idle";
}

/** A session shows one need, the most urgent. */
function needOf(step: Step, next: Going): Need | undefined {
  const { paused, binding } = step.session;
  if (paused) return PAUSED;
  if (binding?.doubt) return doubtNeed(binding.doubt);
  const own = "ask" in next ? next.ask : "run" in next ? next.need : undefined;
  return firstNeed(step, standingCases(step, AGENT_WATCHES)) ?? own ?? blockedJobNeed(step);
}

function reasonOf(step: Step, next: Going): Reason {
  const { binding, exit, job, paused, agent } = step.session;
  if (binding?.doubt) return { code: "other_repository", text: binding.doubt.reason };
  if (exit && willRestart(step)) return { code: "restarting", text: `Restarting soon. ${exit.message}` };
  if (exit) return { code: "exited", text: exit.message };
  if (job?.waiting) return { code: "queued", text: job.waiting.reason };
  if (job?.run?.stopping) return { code: "stopping", text: "Stopping the turn" };
  if (job?.run) {
    const doing = job.run.delivered ? `${agent} is working` : "Preparing the workspace";
    return { code: "running", text: job.run.activity.detail ?? doing };
  }
  if (paused) return { code: "paused", text: "A person has taken over" };
  if (job || "run" in next) return { code: "queued", text: "Waiting for a runner" };
  return "wait" in next ? next.wait : next.about;
}
