import type { Run } from "../../model/live/session.ts";
import type { FailedOutcome, Outcome } from "../../model/protocol/report.ts";
import type { AgentName } from "../../model/settings/agents/agent.ts";
import { oneLine } from "../../model/text/outside.ts";
import { iso } from "../../model/text/time.ts";
import type { Step } from "../step/purpose.ts";
import { emit } from "../step/step.ts";
import { lengthOf } from "../step/timers.ts";
import { goOnAfter } from "./restart.ts";

const SHORTEST_PARK_MS = 1000;

/** The agent has reached a usage limit, and gets no job on this runner until that resets. */
export function park(step: Step, run: Run, agent: AgentName, { retry_at }: FailedOutcome): void {
  const resetAt = retry_at ? Date.parse(retry_at) : 0;
  // A reset that is already past would send the agent straight back into the limit.
  const until =
    resetAt > run.begunAt
      ? Math.max(resetAt, step.now + SHORTEST_PARK_MS)
      : step.now + lengthOf(step, "usageLimit");
  step.effects.push({ type: "park", runnerId: run.runnerId, agent, until });
  const message = `${agent} has reached its usage limit, until ${iso(until)}`;
  emit(step, "ReactionTriggered", message, { reaction: "usage-limit", until: iso(until) });
}

export function isRestartable({ cause }: FailedOutcome): boolean {
  return cause !== "not_installed" && cause !== "not_logged_in";
}

/** An ask has ended without its answer. Null when it is simply asked again, now or once it can be. */
export function askFailure(
  step: Step,
  run: Run,
  agent: AgentName,
  outcome: Outcome,
): { message: string; restartable: boolean } | null {
  if (run.stopping || (outcome.kind === "cancelled" && outcome.over_budget)) return null;
  if (outcome.kind !== "failed" || outcome.cause === "interrupted") {
    goOnAfter(step, outcome.kind === "failed" ? outcome.message : "The runner stopped the job");
    return null;
  }
  if (outcome.cause === "usage_limit") {
    park(step, run, agent, outcome);
    return null;
  }
  return { message: oneLine(outcome.message, 600), restartable: isRestartable(outcome) };
}
