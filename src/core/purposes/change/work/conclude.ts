import type { Work } from "../../../model/protocol/report.ts";
import { emit } from "../../../session/step/step.ts";
import type { ChangeStep } from "../state/change.ts";
import { awaitsReview, handOver } from "./model-review.ts";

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
