import { followDefaultBranch } from "./base.ts";
import { emit, reached, type Step } from "./step.ts";

export function exitSession(step: Step, message: string, restartable: boolean): void {
  const { session } = step;
  const event = emit(step, "SessionExited", message, { exit_reason: session.exitReason }, "Urgent");
  session.exit = { id: `exit:${event.id}`, message, restartable };
}

export function revive(step: Step, reason: string): void {
  followDefaultBranch(step);
  step.session.exit = null;
  step.session.restoredAt = step.now;
  emit(step, "SessionRestored", reason);
}

function restartsSoFar({ session, milestoneRestarts = 0 }: Step): number {
  return Math.max(session.restarts.count, milestoneRestarts);
}

function countRestart(step: Step): boolean {
  const { restarts } = step.session;
  if (restartsSoFar(step) >= step.settings.restart.maxRestartsPerMilestone) return false;
  restarts.count += 1;
  restarts.lastAt = step.now;
  return true;
}

function breakerMessage(step: Step, reason: string): string {
  return `Not restarted again, after ${restartsSoFar(step)} restarts. ${reason}`;
}

/** For a stop that is no fault of the agent's. No policy is asked, but the circuit breaker holds. */
export function goOnAfter(step: Step, reason: string): void {
  if (countRestart(step)) revive(step, `Going on with a new turn. ${reason}`);
  else exitSession(step, breakerMessage(step, reason), false);
}

export function willRestart({ session, settings }: Step): boolean {
  return settings.restart.restartPolicy === "auto-restart" && session.exit?.restartable === true;
}

export function restartIfDue(step: Step): void {
  const { exit, restarts, paused } = step.session;
  const { cooldownSeconds, maxRestartsPerMilestone } = step.settings.restart;
  if (!exit || paused || !willRestart(step)) return;

  const number = restartsSoFar(step) + 1;
  if (number > maxRestartsPerMilestone) {
    exit.restartable = false;
    exit.message = breakerMessage(step, exit.message);
    return;
  }
  if (restarts.lastAt !== null && !reached(step, restarts.lastAt + cooldownSeconds * 1000)) return;
  countRestart(step);
  revive(step, `Restart ${number} of ${maxRestartsPerMilestone}`);
}
