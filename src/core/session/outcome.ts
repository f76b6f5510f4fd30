import { MAX_REPORT_TEXT } from "../model/protocol/constants.ts";
import type { Outcome } from "../model/protocol/report.ts";
import { sessionUrl } from "../model/settings/settings.ts";
import { clip } from "../model/text/outside.ts";
import { replyText } from "../pull/texts.ts";
import { onAskFinished } from "./ask-outcome.ts";
import { adviseOnBase } from "./base.ts";
import { conclude, countLocalChecks } from "./conclude.ts";
import { onDelivered, takeBack } from "./delivery.ts";
import { leaveWorkspace, onCleaned } from "./end.ts";
import { onErrandFinished } from "./errand.ts";
import { onTasksLost, onTaskTurnEnded, onValidated } from "./execution.ts";
import { awaitLateUsage } from "./lost-jobs.ts";
import { setFiles } from "./overlap.ts";
import { park } from "./park.ts";
import { creditProgress, refusalOf } from "./refusal.ts";
import { exitSession, goOnAfter } from "./restart.ts";
import type { Run, Session } from "./session.ts";
import { commitSubject } from "./spec.ts";
import { emit, type Step } from "./step.ts";

type Ended = Extract<Outcome, { summary: string }>;
type Failed = Extract<Outcome, { kind: "failed" }>;

export function onFinished(step: Step, run: Run, outcome: Outcome): void {
  const { session } = step;
  const { kind, ask } = session.job ?? {};
  session.job = null;

  if (kind === "cleanup") {
    if (outcome.kind === "cleaned") onCleaned(step, outcome.kept);
    else leaveWorkspace(step, outcome.kind === "failed" ? outcome.message : "the clean-up was stopped");
  } else if (session.errand) {
    onErrandFinished(step, run, session.errand, outcome);
  } else if (ask === "validate") {
    onValidated(step, run, outcome);
  } else if (kind === "ask") {
    onAskFinished(step, run, outcome);
  } else if (outcome.kind === "failed") {
    onFailed(step, run, outcome);
  } else if ("summary" in outcome) {
    onTurnEnded(step, run, outcome);
  } else if (outcome.kind === "cancelled" && outcome.over_budget) {
    takeBack(step, run, "A budget was spent, and now allows more");
  } else {
    takeBack(step, run, run.stopping ?? "The runner stopped it");
    if (!run.stopping && !session.end) goOnAfter(step, "The runner stopped the turn");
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
  else if (job.run) takeBack(step, job.run, input.reason);
  if (!session.end && !job.run?.stopping) goOnAfter(step, input.reason);
}

function onTurnEnded(step: Step, run: Run, outcome: Ended): void {
  const { session } = step;
  const subject = "step" in outcome && outcome.step === "commit" ? commitSubject(session, run) : undefined;
  if (run.messages.length > 0) onDelivered(step, run);
  if (outcome.kind === "check_failed") creditProgress(session, outcome);
  // What the agent says of a mended commit does not describe the work, which the pull request is to do.
  const isRepair = session.obstacle?.kind === "check_failed" && session.obstacle.step && !session.pull;
  const said = [isRepair ? session.summary : "", outcome.summary].filter((text) => text !== "");
  if (outcome.summary !== "") session.summary = clip(said.join("\n\n"), MAX_REPORT_TEXT);
  if (session.owedReplies.length > 0) session.owedAnswer ||= outcome.summary;
  session.unfinished = null;
  session.unpublished = false;
  session.obstacle = null;
  session.exitReason = "clean";
  if (session.end) return;

  const id = `turn:${session.fence}`;
  if (outcome.kind === "diverged") {
    session.obstacle = { id, kind: "diverged", files: outcome.files };
    return;
  }
  session.work = outcome.work;
  if (outcome.kind === "completed") notePublished(session, outcome);
  const paths = outcome.work.files.map((file) => file.path);
  setFiles(step, paths);

  if (outcome.kind === "check_failed" && outcome.step) {
    emit(step, "CiFailing", refusalOf(outcome), { checks: [outcome.command], step: outcome.step });
  } else if (outcome.kind === "check_failed") {
    countLocalChecks(step, outcome.command);
  }
  if (onTaskTurnEnded(step, outcome)) return;

  if (outcome.kind === "check_failed") {
    const { reason, command, output } = outcome;
    session.obstacle = { id, kind: "check_failed", step: outcome.step, reason, command, output, subject };
  } else if (session.pull) {
    onPushed(step, run, outcome.work.head);
  } else {
    conclude(step, outcome);
  }
}

function notePublished(session: Session, { work, pushed }: Extract<Ended, { kind: "completed" }>): void {
  if (work.fork) session.fork = work.fork;
  if (pushed) session.pushed = work.head;
  delete session.permitted;
}

function onPushed(step: Step, run: Run, head: string): void {
  const { session } = step;
  const { pull } = session;
  if (!pull) return;

  const hasChanged = head !== run.headBefore;
  if (hasChanged) pull.pushedAt = run.begunAt;
  if (head !== pull.facts?.head) pull.awaitedHead = { sha: head, since: step.now };
  pull.changedAt = step.now;
  step.effects.push({ type: "read_pull" });

  if (hasChanged && (session.episodes["ci-failed"]?.attempts ?? 0) > 0) {
    pull.fixSent = true;
    emit(step, "CiFixSent", `Pushed ${head.slice(0, 7)} to fix CI`, { head });
  }
  const text = replyText(
    hasChanged ? head : null,
    session.owedAnswer ?? "",
    sessionUrl(step.settings, session.id),
  );
  for (const thread of session.owedReplies.splice(0)) {
    step.effects.push({ type: "reply", thread, key: `${session.id}:${session.fence}`, text });
  }
}

function onFailed(step: Step, run: Run, outcome: Failed): void {
  const { session } = step;
  if (outcome.cause === "push") {
    // The agent has done its part. Another try costs no turn of the model.
    session.unfinished = null;
    session.unpublished = true;
  } else {
    takeBack(step, run, outcome.message);
  }
  session.exitReason = outcome.exit_reason;
  if (session.end || run.stopping) return;

  if (outcome.lost_tasks && session.execution) {
    onTasksLost(step, session.execution, outcome.message);
  } else if (outcome.cause === "usage_limit") {
    park(step, run, session.agent, outcome.retry_at);
  } else if (outcome.exit_reason === "context_full") {
    session.conversationId = null;
    goOnAfter(step, "The agent's context was full");
  } else if (outcome.cause === "interrupted") {
    goOnAfter(step, outcome.message);
  } else {
    const restartable = outcome.cause !== "not_installed" && outcome.cause !== "not_logged_in";
    exitSession(step, adviseOnBase(session, outcome.message), restartable);
  }
}
