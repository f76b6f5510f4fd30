import type { ReportBody } from "../model/protocol/report.ts";
import { Refusal } from "../model/refusal.ts";
import { hearFromPerson } from "./commands.ts";
import { onDelivered } from "./delivery.ts";
import type { Input } from "./input.ts";
import { heldJob } from "./job.ts";
import { findLostJob, onLateReports } from "./lost-jobs.ts";
import { onFinished } from "./outcome.ts";
import { setFiles } from "./overlap.ts";
import type { Run } from "./session.ts";
import { onUsage, warnOfUnpriced } from "./spending.ts";
import type { Step } from "./step.ts";

/** Each report counts once, however often it is replayed. */
export function onReports(step: Step, input: Extract<Input, { type: "job_reports" }>): void {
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
    else onReport(step, run, body);
  }
}

function onReport(step: Step, run: Run, body: Exclude<ReportBody, { type: "usage" }>): void {
  const { session } = step;
  switch (body.type) {
    case "workspace":
      session.workspacePath = body.path;
      session.workspaces.splice(-1, 1, { runnerId: run.runnerId, path: body.path });
      break;
    case "delivered":
      onDelivered(step, run);
      break;
    case "conversation":
      session.conversationId = body.id;
      break;
    case "activity": {
      const since = body.activity === run.activity.state ? run.activity.since : step.now;
      run.activity = { state: body.activity, detail: body.detail, since };
      break;
    }
    case "terminal":
      run.terminal = { attachCommand: body.attach_command, sharedAddress: body.shared_address };
      break;
    case "message":
      hearFromPerson(step, body.text);
      break;
    case "files":
      setFiles(step, body.paths);
      break;
    case "finished":
      warnOfUnpriced(step, run);
      onFinished(step, run, body.outcome);
      break;
  }
}
