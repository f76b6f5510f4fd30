import type { Outcome } from "../model/protocol/report.ts";
import type { AgentName } from "../model/settings/agents/agent.ts";
import { oneLine } from "../model/text/outside.ts";
import { park } from "./park.ts";
import { goOnAfter } from "./restart.ts";
import type { Run } from "./session.ts";
import type { Step } from "./step.ts";

export interface AskFailure {
  message: string;
  restartable: boolean;
}

/** An ask has ended without its answer. Null when it is simply asked again, now or once it can be. */
export function askFailure(step: Step, run: Run, agent: AgentName, outcome: Outcome): AskFailure | null {
  if (run.stopping || (outcome.kind === "cancelled" && outcome.over_budget)) return null;
  if (outcome.kind !== "failed" || outcome.cause === "interrupted") {
    goOnAfter(step, outcome.kind === "failed" ? outcome.message : "The runner stopped the job");
    return null;
  }
  if (outcome.cause === "usage_limit") {
    park(step, run, agent, outcome.retry_at);
    return null;
  }
  const restartable = outcome.cause !== "not_installed" && outcome.cause !== "not_logged_in";
  return { message: oneLine(outcome.message, 600), restartable };
}
