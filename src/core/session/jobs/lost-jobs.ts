import type { Job, LostJob, Session } from "../../model/live/session.ts";
import type { SharedInput } from "../step/input.ts";
import type { Step } from "../step/purpose.ts";
import { hasRunOut } from "../step/timers.ts";
import { onUsage } from "./spending.ts";

/** For a job that is taken from its runner before its last report. Its agent may still be spending. */
export function awaitLateUsage({ session, now }: Step, { id, kind, run }: Job): void {
  if (!run || (kind !== "turn" && kind !== "ask")) return;
  const { runnerId, lastReport, unsettled, begunAt } = run;
  const lost = { id, fence: session.fence, runnerId, lastReport, unsettled, begunAt, lostAt: now };
  session.lostJobs.push(lost);
}

export function findLostJob(
  { lostJobs }: Session,
  { jobId, runnerId }: { jobId: string; runnerId: string },
): LostJob | undefined {
  return lostJobs.find((job) => job.id === jobId && job.runnerId === runnerId);
}

/** Of a lost job's reports only the usage counts, and each report once. */
export function onLateReports(
  step: Step,
  job: LostJob,
  input: Extract<SharedInput, { type: "job_reports" }>,
): void {
  const { session } = step;
  for (const { seq, body } of input.reports) {
    if (seq <= job.lastReport) continue;
    job.lastReport = seq;
    if (body.type === "usage")
      onUsage(step, job, job.fence, { ...body, seq, estimate: input.estimates?.[seq] });
    if (body.type === "finished") session.lostJobs = session.lostJobs.filter((each) => each !== job);
  }

  // What is charged here is no part of the cost of the job that runs now.
  const run = session.job?.run;
  if (run) run.spentBefore = step.costs.reduce((sum, entry) => sum + entry.nano_usd, run.spentBefore);
}

export function expireLostJobs(step: Step): void {
  const { session } = step;
  session.lostJobs = session.lostJobs.filter(({ lostAt }) => !hasRunOut(step, "absentRunner", lostAt));
}
