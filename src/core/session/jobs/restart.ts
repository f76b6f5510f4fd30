import { isMissingBase } from "../../model/branch.ts";
import type { Next, Step } from "../step/purpose.ts";
import { emit, tiesOf } from "../step/step.ts";
import { hasRunOut } from "../step/timers.ts";

export function exitSession(step: Step, message: string, restartable: boolean): void {
  const { session } = step;
  const event = emit(step, "SessionExited", message, { exit_reason: session.exitReason }, "Urgent");
  session.exit = { id: `exit:${event.id}`, message, restartable };
}

export function revive(step: Step, reason: string): void {
  const { session, settings } = step;
  // The exit's message told a person to set `default_branch`, so the session takes up what they have set.
  if (session.exit && !tiesOf(step).pull && isMissingBase(session.exit.message, session.base))
    session.base = settings.default_branch;
  session.exit = null;
  session.restoredAt = step.now;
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

/** Goes on after a stop that is no fault of the agent's, whatever the restart policy. The limit on restarts still holds. */
export function goOnAfter(step: Step, reason: string): void {
  if (countRestart(step)) revive(step, `Going on with a new turn. ${reason}`);
  else exitSession(step, breakerMessage(step, reason), false);
}

export function willRestart({ session, settings }: Pick<Step, "session" | "settings">): boolean {
  return settings.restart.restartPolicy === "auto-restart" && session.exit?.restartable === true;
}

export function restartIfDue(step: Step): void {
  const { exit, restarts, paused } = step.session;
  const { maxRestartsPerMilestone } = step.settings.restart;
  if (!exit || paused || !willRestart(step)) return;

  const number = restartsSoFar(step) + 1;
  if (number > maxRestartsPerMilestone) {
    exit.restartable = false;
    exit.message = breakerMessage(step, exit.message);
    return;
  }
  if (restarts.lastAt !== null && !hasRunOut(step, "restart", restarts.lastAt)) return;
  countRestart(step);
  revive(step, `Restart ${number} of ${maxRestartsPerMilestone}`);
}

/** Ends a session whose job has failed for good. The backlog, which sent it, deals with that, so a person hears of it once. */
export function givingUp(step: Step): Next | null {
  const { exit } = step.session;
  if (!exit || willRestart(step)) return null;
  return { end: { status: "Killed", reason: exit.message, isFault: true } };
}
