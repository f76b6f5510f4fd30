import type { Session } from "../../model/live/session.ts";
import { formatSeconds } from "../../model/settings/values/duration.ts";
import { oneLine } from "../../model/text/outside.ts";
import { NUDGES } from "../../prompts/nudges.ts";
import { stopJob } from "../jobs/job.ts";
import { revive, willRestart } from "../jobs/restart.ts";
import type { Problem, Sighted } from "../step/problem.ts";
import type { Step } from "../step/purpose.ts";
import { queueMessage } from "../step/step.ts";
import { lengthOf } from "../step/timers.ts";
import { countAttempt, trackCase, type Watch } from "./case.ts";
import { reactTo } from "./react.ts";

function leftOpen(step: Step): Sighted {
  return step.rules.turns?.leftOpen(step) ?? "clear";
}

/** The agent's troubles are over once a job has ended well and has left nothing open. */
function calm(step: Step): Sighted {
  const { exitReason, job } = step.session;
  return exitReason === "clean" && !job && leftOpen(step) === "clear" ? "clear" : "unknown";
}

export function silenceId({ lastActivityAt }: Session): string {
  return `silent:${lastActivityAt}`;
}

function findSilence(step: Step): Sighted {
  const { session, settings } = step;
  const { job } = session;
  const { threshold, message } = settings.reactions["agent-stuck"];
  if (!job?.run || job.run.stopping || job.waiting || threshold === null) return calm(step);
  return {
    ids: [silenceId(session)],
    since: session.lastActivityAt,
    reason: "agent_silent",
    summary: `The agent has done nothing for ${formatSeconds(threshold)}`,
    remedy: { action: "inspect" },
    brief: () => ({ prompt: message ?? NUDGES.stuck }),
  };
}

export function agentAsks({ settings }: Step, id: string, summary: string): Problem {
  const prompt = settings.reactions["agent-needs-input"].message ?? NUDGES.needsInput;
  return {
    ids: [id],
    reason: "agent_asks",
    summary,
    remedy: { action: "answer" },
    brief: () => ({ prompt }),
  };
}

function findQuestion(step: Step): Sighted {
  const { job, lastActivityAt } = step.session;
  const activity = job?.run?.activity;
  if (activity?.state === "WaitingInput") {
    const summary = `The agent waits for input${activity.detail ? `: ${activity.detail}` : ""}`;
    const waiting = agentAsks(step, `waiting:${activity.since}`, summary);
    return { ...waiting, since: lastActivityAt, thresholdMs: lengthOf(step, "agentWaits") };
  }
  const left = leftOpen(step);
  return typeof left === "object" ? left : calm(step);
}

function findExit(step: Step): Sighted {
  const { exit } = step.session;
  if (!exit || willRestart(step)) return calm(step);
  return {
    ids: [exit.id],
    reason: "exited",
    summary: oneLine(exit.message, 600).replace(/\.$/, ""),
    remedy: { action: "restore" },
    brief: () => ({ prompt: step.settings.reactions["agent-exited"].message ?? NUDGES.exited }),
  };
}

/** The problems of the agent itself, which a session of any purpose can have. */
export const AGENT_WATCHES: Watch[] = [
  { key: "agent-exited", find: findExit },
  { key: "agent-needs-input", find: findQuestion },
  { key: "agent-stuck", find: findSilence },
];

/** Where the rule is `send_to_agent`, the job is stopped or the session restored at once, with a message if it takes one. */
export function reactToAgent(step: Step): void {
  const { session } = step;
  for (const watch of AGENT_WATCHES) {
    const open = trackCase(step, watch);
    if (!open || !reactTo(step, open) || !open.problem.brief) continue;

    const { key, problem, fresh } = open;
    countAttempt(step, key, fresh, problem.summary);
    session.automaticTurns += 1;
    if (step.rules.turns) queueMessage(step, key, open.problem.brief(fresh).prompt);
    if (session.job?.run) stopJob(step, problem.summary);
    if (session.exit) revive(step, `Restored by the ${key} reaction`);
  }
}
