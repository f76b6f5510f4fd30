import { isMissingBase } from "../../../model/branch.ts";
import type { Run } from "../../../model/live/session.ts";
import { MAX_REPORT_TEXT } from "../../../model/protocol/constants.ts";
import type { FailedOutcome, Outcome } from "../../../model/protocol/report.ts";
import { sessionUrl } from "../../../model/settings/settings.ts";
import { clip } from "../../../model/text/outside.ts";
import { isRestartable, park } from "../../../session/jobs/failure.ts";
import { exitSession, goOnAfter } from "../../../session/jobs/restart.ts";
import { emit } from "../../../session/step/step.ts";
import type { ChangeSession, ChangeStep } from "../state/change.ts";
import { conclude, countLocalChecks } from "../work/conclude.ts";
import { setFiles } from "../work/overlap.ts";
import { onTasksLost, onTaskTurnEnded } from "../work/plan.ts";
import { replyText } from "../work/pull-texts.ts";
import { commitSubject } from "./begin.ts";
import { onDelivered, takeBack } from "./delivery.ts";
import { creditProgress, refusalOf } from "./refusal.ts";

type Ended = Extract<Outcome, { summary: string }>;

export function finishTurn(step: ChangeStep, run: Run, outcome: Outcome): void {
  const { session } = step;
  if (outcome.kind === "failed") {
    onFailed(step, run, outcome);
  } else if ("summary" in outcome) {
    onTurnEnded(step, run, outcome);
  } else if (outcome.kind === "cancelled" && outcome.over_budget) {
    takeBack(step, run, "A budget was spent, and now allows more");
  } else {
    takeBack(step, run, run.stopping ?? "The runner stopped it");
    if (!run.stopping && !session.end) goOnAfter(step, "The runner stopped the turn");
  }
  delete step.purpose.turn;
}

function onTurnEnded(step: ChangeStep, run: Run, outcome: Ended): void {
  const { session, purpose } = step;
  const subject = "step" in outcome && outcome.step === "commit" ? commitSubject(session, run) : undefined;
  if (run.messages.length > 0) onDelivered(step, run);
  if (outcome.kind === "check_failed") creditProgress(session, outcome);
  // The summary becomes the pull request's description, so words about a mended commit are added and do not replace it.
  const isRepair = purpose.obstacle?.kind === "check_failed" && purpose.obstacle.step && !purpose.pull;
  const said = [isRepair ? session.summary : "", outcome.summary].filter((text) => text !== "");
  if (outcome.summary !== "") session.summary = clip(said.join("\n\n"), MAX_REPORT_TEXT);
  if (purpose.owedReplies.length > 0) purpose.owedAnswer ||= outcome.summary;
  purpose.unfinished = null;
  purpose.unpublished = false;
  purpose.obstacle = null;
  session.exitReason = "clean";
  if (session.end) return;

  const id = `turn:${session.fence}`;
  if (outcome.kind === "diverged") {
    purpose.obstacle = { id, kind: "diverged", files: outcome.files };
    return;
  }
  purpose.work = outcome.work;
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
    purpose.obstacle = { id, kind: "check_failed", step: outcome.step, reason, command, output, subject };
  } else if (purpose.pull) {
    onPushed(step, run, outcome.work.head);
  } else {
    conclude(step, outcome);
  }
}

function notePublished(
  session: ChangeSession,
  { work, pushed }: Extract<Ended, { kind: "completed" }>,
): void {
  if (work.fork) session.purpose.fork = work.fork;
  if (pushed) session.purpose.pushed = work.head;
  delete session.purpose.permitted;
}

function onPushed(step: ChangeStep, run: Run, head: string): void {
  const { session, purpose } = step;
  const { pull } = purpose;
  if (!pull) return;

  const hasChanged = head !== purpose.turn?.headBefore;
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
    purpose.owedAnswer ?? "",
    sessionUrl(step.settings, session.id),
  );
  for (const thread of purpose.owedReplies.splice(0)) {
    step.effects.push({ type: "reply", thread, key: `${session.id}:${session.fence}`, text });
  }
}

function onFailed(step: ChangeStep, run: Run, outcome: FailedOutcome): void {
  const { session, purpose } = step;
  if (outcome.cause === "push") {
    // The agent has done its part. Another try costs no turn of the model.
    purpose.unfinished = null;
    purpose.unpublished = true;
  } else {
    takeBack(step, run, outcome.message);
  }
  session.exitReason = outcome.exit_reason;
  if (session.end || run.stopping) return;

  if (outcome.lost_tasks && purpose.plan) {
    onTasksLost(step, purpose.plan, outcome.message);
  } else if (outcome.cause === "usage_limit") {
    park(step, run, session.agent, outcome);
  } else if (outcome.exit_reason === "context_full") {
    purpose.conversationId = null;
    goOnAfter(step, "The agent's context was full");
  } else if (outcome.cause === "interrupted") {
    goOnAfter(step, outcome.message);
  } else {
    exitSession(step, adviseOnBase(session, outcome.message), isRestartable(outcome));
  }
}

/** The runner advises setting `default_branch`, which would not help a session whose base a person has chosen. */
function adviseOnBase({ purpose, base }: ChangeSession, message: string): string {
  if (!purpose.chosenBase || !isMissingBase(message, base)) return message;
  return `The repository has no branch ${base}, which was given as the base. Push that branch, or spawn again with another base`;
}
