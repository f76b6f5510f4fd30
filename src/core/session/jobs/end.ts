import type { Ending } from "../../model/live/session.ts";
import type { Outcome } from "../../model/protocol/report.ts";
import type { JobOrder, Step } from "../step/purpose.ts";
import { emit, recordMessage } from "../step/step.ts";
import { hasRunOut } from "../step/timers.ts";
import { queueJob, stopJob } from "./job.ts";
import { awaitLateUsage } from "./lost-jobs.ts";

export function endSession(step: Step, ending: Ending): void {
  const { session } = step;
  session.end = { ...ending, at: step.now };
  session.paused = false;
  stopJob(step, ending.reason);
  // The checkpoint of a killed session may be the only copy of its work.
  if (ending.status !== "Killed" && session.checkpoint !== null)
    step.effects.push({ type: "drop_checkpoints" });
  step.rules.onEnded?.(step);
}

export const CLEANUP: JobOrder = { kind: "cleanup", agents: [] };

/** After the end, one clean-up job goes to each runner that has a workspace, the latest first. */
export function cleanUp(step: Step): void {
  const { session } = step;
  for (const message of session.queue.splice(0)) recordMessage(step, message, "dropped");

  if (session.job && hasRunOut(step, "absentRunner", session.job.queuedAt)) {
    step.effects.push({ type: "withdraw", jobId: session.job.id });
    if (session.job.kind === "cleanup") leaveWorkspace(step, "its runner did not come back");
    awaitLateUsage(step, session.job);
    session.job = null;
  }
  if (!session.job && session.workspaces.length > 0) queueJob(step, CLEANUP);
}

export function onCleanupFinished(step: Step, outcome: Outcome): void {
  if (outcome.kind !== "cleaned") {
    leaveWorkspace(step, outcome.kind === "failed" ? outcome.message : "the clean-up was stopped");
    return;
  }
  const { kept } = outcome;
  const path = step.session.workspaces.pop()?.path ?? null;
  emit(step, "SessionCleaned", kept ? `Cleaned up. ${kept}` : "Workspace removed", { path, kept });
}

export function leaveWorkspace(step: Step, reason: string): void {
  const path = step.session.workspaces.pop()?.path ?? null;
  const message = `The workspace${path ? ` at ${path}` : ""} was left in place: ${reason}`;
  emit(step, "SessionCleaned", message, { path, kept: path }, "Action");
}
