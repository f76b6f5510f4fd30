import { takeBack } from "./delivery.ts";
import { emit, type Step } from "./step.ts";

/** The session has come from a backup. Its job stayed behind with the old server's queue and runners. */
export function onArrived(step: Step, stored: { lastFence: number; checkpoint: number | null }): void {
  const { session } = step;
  if (session.job?.run) takeBack(step, session.job.run, "Rondo was restored from a backup");
  session.job = null;
  // The new server may reach the repository by another path, and without a forge nobody can confirm that.
  if (!session.binding?.forge) delete session.binding;
  session.lostJobs = [];
  // The old server may have gone on while it was backed up, so R2 can be ahead of the state.
  session.fence = Math.max(session.fence, stored.lastFence);
  session.checkpoint = stored.checkpoint;
  if (session.end) return;

  emit(step, "SessionRestored", `Restored from a backup${session.paused ? ", and paused" : ""}`);
  step.effects.push({ type: "compare_files" });
  if (!session.pull) return;
  if (session.pull.merge?.state === "asked") session.pull.merge = null;
  step.effects.push({ type: "read_pull" });
}
