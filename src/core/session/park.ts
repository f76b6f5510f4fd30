import type { AgentName } from "../model/settings/agents/agent.ts";
import type { Run } from "./session.ts";
import { emit, iso, type Step } from "./step.ts";

/** How long an agent is parked when its provider does not say when the limit resets. */
const DEFAULT_PARK_MS = 15 * 60_000;
const SHORTEST_PARK_MS = 1000;

/** The agent has reached a usage limit, and gets no job on this runner until that resets. */
export function park(step: Step, run: Run, agent: AgentName, retryAt: string | null | undefined): void {
  const resetAt = retryAt ? Date.parse(retryAt) : 0;
  // A reset that is already past would send the agent straight back into the limit.
  const until =
    resetAt > run.begunAt ? Math.max(resetAt, step.now + SHORTEST_PARK_MS) : step.now + DEFAULT_PARK_MS;
  step.effects.push({ type: "park", runnerId: run.runnerId, agent, until });
  const message = `${agent} has reached its usage limit, until ${iso(until)}`;
  emit(step, "ReactionTriggered", message, { reaction: "usage-limit", until: iso(until) });
}
