import type { Job, Run } from "../../model/live/session.ts";
import type { ReportBody } from "../../model/protocol/report.ts";
import { Refusal } from "../../model/refusal.ts";
import type { SharedInput } from "../step/input.ts";
import type { Step } from "../step/purpose.ts";
import { leaveWorkspace, onCleanupFinished } from "./end.ts";
import { heldJob, refuseStale } from "./job.ts";
import { awaitLateUsage, findLostJob, onLateReports } from "./lost-jobs.ts";
import { goOnAfter } from "./restart.ts";
import { onUsage, warnOfUnpriced } from "./spending.ts";

const UNCONFIRMED =
  "The last turn ended without word from its runner that the checkpoint has all of its work";

export function onJobBegun(step: Step, input: Extract<SharedInput, { type: "job_begun" }>): void {
  const { session, now } = step;
  const { job } = session;
  if (job?.id !== input.jobId || (job.run && job.run.runnerId !== input.runnerId)) {
    throw refuseStale(input.jobId);
  }
  if (job.run) return;

  const run: Run = {
    runnerId: input.runnerId,
    begunAt: now,
    messages: [],
    problems: [],
    delivered: false,
    isSteerable: input.features?.includes("steering"),
    stopping: null,
    lastReport: 0,
    spentBefore: session.cost.nanoUsd ?? 0,
    activity: { state: "Active", detail: null, since: now },
    terminal: null,
  };
  if (job.kind === "turn" && !step.rules.turns?.begin(step, run, input.agent)) return;
  if (session.workspaces.length === 0) session.runnerId = run.runnerId;
  job.run = run;
  if (!job.waiting?.fullDisk) job.waiting = null;
  session.lastActivityAt = now;
}

/** Each report counts once, however often it is replayed. */
export function onReports(step: Step, input: Extract<SharedInput, { type: "job_reports" }>): void {
  const lost = findLostJob(step.session, input);
  if (lost) {
    onLateReports(step, lost, input);
    return;
  }
  const job = heldJob(step.session, input);
  const { run } = job;
  if (!job.waiting?.fullDisk) job.waiting = null;

  for (const { seq, body } of input.reports) {
    if (seq <= run.lastReport || step.session.job !== job) continue;
    if (seq !== run.lastReport + 1) {
      throw new Refusal(400, `Job ${job.id} expects report ${run.lastReport + 1}, and got ${seq}`);
    }
    run.lastReport = seq;
    step.session.lastActivityAt = step.now;
    if (body.type === "usage")
      onUsage(step, run, step.session.fence, { ...body, seq, estimate: input.estimates?.[seq] });
    else onReport(step, job, run, body);
  }
}

function onReport(step: Step, job: Job, run: Run, body: Exclude<ReportBody, { type: "usage" }>): void {
  const { session, rules } = step;
  switch (body.type) {
    case "workspace":
      session.workspacePath = body.path;
      session.workspaces.splice(-1, 1, { runnerId: run.runnerId, path: body.path });
      // From here on the workspace changes, until the runner says that it has saved the last of it.
      session.checkpointLag = { reason: UNCONFIRMED };
      break;
    case "saved":
      session.checkpointLag = body.problem === null ? undefined : { reason: body.problem };
      break;
    case "activity": {
      const since = body.activity === run.activity.state ? run.activity.since : step.now;
      run.activity = { state: body.activity, detail: body.detail, since };
      rules.turns?.report(step, run, body);
      break;
    }
    case "terminal":
      run.terminal = { attachCommand: body.attach_command, sharedAddress: body.shared_address };
      break;
    case "finished":
      warnOfUnpriced(step, run);
      session.job = null;
      if (job.kind === "cleanup") onCleanupFinished(step, body.outcome);
      else rules.finish(step, run, body.outcome, job);
      break;
    default:
      rules.turns?.report(step, run, body);
  }
}

/** The queue has lost the job: its runner was revoked, stayed away, or no longer knows it. */
export function onJobGone(step: Step, input: { jobId: string; reason: string }): void {
  const { session } = step;
  const { job } = session;
  if (job?.id !== input.jobId) return;
  awaitLateUsage(step, job);
  session.job = null;

  if (job.kind === "cleanup") leaveWorkspace(step, input.reason);
  else if (job.run) step.rules.turns?.takeBack(step, job.run, input.reason);
  if (!session.end && !job.run?.stopping) goOnAfter(step, input.reason);
}
