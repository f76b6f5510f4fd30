import type { FinalStatus } from "../model/status.ts";
import { tellPerson } from "../reaction/tell.ts";
import { onlyAsks, queueJob, stopJob } from "./job.ts";
import { awaitLateUsage } from "./lost-jobs.ts";
import { emit, reached, recordMessage, type Step } from "./step.ts";

/** A runner that stays away this long keeps its workspace, and the session leaves the object. */
const CLEANUP_PATIENCE_MS = 7 * 86_400_000;

export function endSession(step: Step, status: FinalStatus, reason: string): void {
  const { session } = step;
  session.end = { status, reason, at: step.now };
  session.paused = false;
  stopJob(step, reason);
  step.effects.push({ type: "compare_files" });
  // The checkpoint of a killed session may be the only copy of its work.
  if (status !== "Killed" && session.checkpoint !== null) step.effects.push({ type: "drop_checkpoints" });

  const rule = step.settings.reactions["all-complete"];
  if (step.hasOtherLiveSessions || onlyAsks(session) || !rule.enabled) return;
  tellPerson(step, "all-complete", "AllComplete", `Every session of ${step.settings.name} has ended.`);
}

/** After the end, one clean-up job goes to each runner that has a workspace, the latest first. */
export function scheduleCleanup(step: Step): void {
  const { session } = step;
  for (const message of session.queue.splice(0)) recordMessage(step, message, "dropped");

  if (session.job && reached(step, session.job.queuedAt + CLEANUP_PATIENCE_MS)) {
    step.effects.push({ type: "withdraw", jobId: session.job.id });
    if (session.job.kind === "cleanup") leaveWorkspace(step, "its runner did not come back");
    awaitLateUsage(step, session.job);
    session.job = null;
  }
  if (session.job || session.workspaces.length === 0) return;
  queueJob(step, "cleanup");
  reached(step, step.now + CLEANUP_PATIENCE_MS);
}

export function onCleaned(step: Step, kept: string | null): void {
  const path = step.session.workspaces.pop()?.path ?? null;
  emit(step, "SessionCleaned", kept ? `Cleaned up. ${kept}` : "Workspace removed", { path, kept });
}

export function leaveWorkspace(step: Step, reason: string): void {
  const path = step.session.workspaces.pop()?.path ?? null;
  const message = `The workspace${path ? ` at ${path}` : ""} was left in place: ${reason}`;
  emit(step, "SessionCleaned", message, { path, kept: path }, "Action");
}
