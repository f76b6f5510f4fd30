import type { Run } from "../../../model/live/session.ts";
import type { Said, Work } from "../../../model/protocol/report.ts";
import { emit } from "../../../session/step/step.ts";
import type { ChangeSession, ChangeStep } from "../state/change.ts";
import { awaitsReview, handOver } from "./model-review.ts";

/** The sources of the messages by which work is sent back to the agent. */
const SENDING_BACK = ["guard", "proof", "review"];

/**
 * For a turn that has left the branch without a change: whether that means that none is needed. A schedule's agent
 * need not say so, unless it has given up work that was sent back to it, or was refused a tool that it may have needed.
 */
export function needsNoChange({ session, purpose }: ChangeStep, run: Run, { result }: Said): boolean {
  if (result?.outcome) return result.outcome === "answered";
  const wasSentBack =
    run.problems.length > 0 || run.messages.some(({ source }) => SENDING_BACK.includes(source));
  const wasDenied = session.handled.some((id) => id.startsWith("denied:"));
  return purpose.schedule !== undefined && !wasSentBack && !wasDenied;
}

/** A schedule's run that had nothing to do is no news to anybody. */
export function endsQuietly({ end, purpose }: ChangeSession): boolean {
  return end?.status === "Done" && purpose.schedule !== undefined && purpose.answer !== undefined;
}

/** Without a forge, the project's checks are its CI. */
export function countLocalChecks(step: ChangeStep, failedCommand: string | null): void {
  const { session, settings } = step;
  if (!settings.scm_config) {
    session.metrics.ci_runs += 1;
    if (failedCommand) session.metrics.ci_failures += 1;
  }
  if (failedCommand) emit(step, "CiFailing", `Check failed: ${failedCommand}`, { checks: [failedCommand] });
  else emit(step, "CiPassing", "The project's checks pass", { checks: settings.checks });
}

/** The work is done and has passed its checks, and there is no pull request yet. */
export function conclude(step: ChangeStep, done: { work: Work; pushed: boolean }): void {
  const { session, purpose, settings } = step;
  if (done.work.file_count === 0) {
    if (purpose.answer !== undefined) purpose.handedOver = { pushed: false };
    else purpose.obstacle = { id: `turn:${session.fence}`, kind: "no_change" };
    return;
  }
  if (!settings.scm_config) {
    if (settings.checks.length > 0) countLocalChecks(step, null);
    delete session.episodes["ci-failed"];
  }
  if (!awaitsReview(step, done)) handOver(step, done.pushed);
}
