import { isMissingBase } from "../../../model/branch.ts";
import type { Run } from "../../../model/live/session.ts";
import type { FailedOutcome, Outcome, Said, Work } from "../../../model/protocol/report.ts";
import type { Verdict } from "../../../model/pull.ts";
import { isRestartable, park } from "../../../session/jobs/failure.ts";
import { exitSession, goOnAfter } from "../../../session/jobs/restart.ts";
import { emit, queueMessage } from "../../../session/step/step.ts";
import { type Bearing, noteAccount } from "../description/account.ts";
import { keepDescribed } from "../description/upkeep.ts";
import { noteFailedCommit, noteVetting } from "../evidence/stops.ts";
import { ciState } from "../pull/ci.ts";
import { lostParentBranch, noteMoved } from "../stack/stack.ts";
import type { ChangeSession, ChangeStep } from "../state/change.ts";
import type { Pull } from "../state/pull.ts";
import { ask, questionIn } from "../talk/question.ts";
import { answerTask, noteAnswers, payReplies } from "../talk/replies.ts";
import { conclude, countLocalChecks, needsNoChange } from "../work/conclude.ts";
import { setFiles } from "../work/overlap.ts";
import { onTasksLost, onTaskTurnEnded } from "../work/plan.ts";
import { commitSubject } from "./begin.ts";
import { onDelivered, takeBack } from "./delivery.ts";
import { creditProgress, refusalOf } from "./refusal.ts";

const RETURNS = {
  guard: "The guard has sent the work back to the agent",
  proof: "The tests pass without the change, so the work has gone back to the agent",
};

type Ended = Extract<Outcome, { summary: string }>;
type Completed = Extract<Ended, { kind: "completed" }>;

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

function bearingOf({ session, purpose }: ChangeStep, outcome: Ended): Bearing {
  if (outcome.kind === "held") return "same";
  if (outcome.kind !== "completed") return "amended";
  const { work, revision } = outcome;
  if (work.file_count === 0 || work.head === (purpose.turn?.headBefore ?? purpose.pushed)) return "same";
  // A fix for CI may rewrite every line of a small change, which is still the same change.
  if (session.episodes["ci-failed"]?.attempts) return "amended";
  const earlier = new Set(purpose.work?.files.map(({ path }) => path));
  const sharesFiles = work.files.some(({ path }) => earlier.has(path));
  if (revision?.replaces) return sharesFiles ? "rewritten" : "replaced";
  // A first push has no revision. The agent may have given up its earlier work after a person's message.
  const listsAll = work.files.length === work.file_count;
  return !revision && earlier.size > 0 && listsAll && !sharesFiles ? "replaced" : "amended";
}

/** Keeps what the agent has said, for the description, for the people who are owed an answer, and for the guard's stops. */
function noteWords({ session, purpose }: ChangeStep, run: Run, outcome: Ended, bearing: Bearing): void {
  const { summary, result } = outcome;
  const isAnswer = result?.outcome === "answered" || result?.outcome === "question";
  const words = (isAnswer && result.description) || summary || result?.description;
  if (words) session.summary = words;
  // The words of a turn that was sent back are of work that may never go out.
  noteAccount(
    purpose,
    outcome,
    outcome.kind === "returned" && outcome.step === "guard" && purpose.pull ? "same" : bearing,
  );
  noteAnswers(purpose, outcome);
  const isAboutStops = run.messages.some(({ source }) => source === "guard");
  const reason = result?.reason ?? (isAboutStops ? (result?.description ?? summary) : undefined);
  if (reason) purpose.stopReason = reason;
}

function onTurnEnded(step: ChangeStep, run: Run, outcome: Ended): void {
  const { session, purpose } = step;
  const subject = "step" in outcome && outcome.step === "commit" ? commitSubject(session, run) : undefined;
  const bearing = bearingOf(step, outcome);
  if (run.messages.length > 0) onDelivered(step, run);
  if (outcome.kind === "check_failed") creditProgress(session, outcome);
  noteWords(step, run, outcome, bearing);
  purpose.unfinished = null;
  delete purpose.heard;
  // A turn that was stopped may be from before the checkout.
  if (!run.stopping) delete purpose.wasCheckedOut;
  purpose.unpublished = outcome.kind === "postponed";
  purpose.obstacle = null;
  session.exitReason = "clean";
  if (session.end) return;

  const id = `turn:${session.fence}`;
  if (outcome.kind === "diverged") {
    purpose.obstacle = { id, kind: "diverged", files: outcome.files, rebase: outcome.rebase };
  } else if (outcome.kind === "returned") {
    queueMessage(step, outcome.step, outcome.message);
    emit(step, "ReactionTriggered", RETURNS[outcome.step], {
      reaction: outcome.step,
      action: "send_to_agent",
    });
  } else if (outcome.kind === "postponed") {
    noteWork(step, outcome.work);
    const reason = run.stopping ? "the turn was stopped" : "a message waits for the agent";
    emit(step, "ReactionTriggered", `Not pushed yet, because ${reason}`, { reaction: "message" });
  } else if (outcome.kind === "held") {
    onUnchanged(step, run, outcome);
  } else if (outcome.kind === "completed") {
    onCompleted(step, run, outcome, bearing !== "same");
  } else {
    noteWork(step, outcome.work);
    if (outcome.step) {
      emit(step, "CiFailing", refusalOf(outcome), { checks: [outcome.command], step: outcome.step });
    } else {
      countLocalChecks(step, outcome.command);
      noteFailedCommit(purpose, outcome.work.head);
    }
    const { reason, command, output } = outcome;
    if (!onTaskTurnEnded(step, outcome))
      purpose.obstacle = { id, kind: "check_failed", step: outcome.step, reason, command, output, subject };
  }
}

function noteWork(step: ChangeStep, work: Work): void {
  step.purpose.work = work;
  setFiles(
    step,
    work.files.map(({ path }) => path),
  );
}

function onCompleted(step: ChangeStep, run: Run, outcome: Completed, hasChanged: boolean): void {
  const { session, purpose } = step;
  const { work, pushed, vetting, customs, revision } = outcome;
  noteWork(step, work);
  if (work.fork) purpose.fork = work.fork;
  if (pushed) purpose.pushed = work.head;
  if (pushed && session.checkpointLag) session.checkpointLag.isAllPushed = true;
  if (customs) purpose.customs = customs;
  if (vetting && work.file_count > 0) noteVetting(step, work.head, vetting);
  delete purpose.permitted;
  noteMoved(step, purpose.turn?.base);

  if (purpose.pull) onPushed(step, run, purpose.pull, work.head);
  if (work.file_count === 0 && !purpose.pull && needsNoChange(step, run, outcome))
    answerTask(step, session.summary);
  if (hasChanged) payReplies(step, { head: work.head, revision }, outcome);
  else if (purpose.pull || work.file_count === 0) onUnchanged(step, run, outcome);
  else payReplies(step, null, outcome);
  if (purpose.question) return;
  if (!onTaskTurnEnded(step, outcome) && !purpose.pull) conclude(step, outcome);
}

/** A turn without a new commit has asked something, answered something, or mended the title or the description. */
function onUnchanged(step: ChangeStep, run: Run, said: Said): void {
  const { pull } = step.purpose;
  const question = questionIn(step, said);
  if (question !== null) {
    ask(step, question, said);
    return;
  }
  if (pull && run.problems.some(({ reaction }) => reaction === "ci-failed"))
    awaitMendedChecks(step, pull, said);
  if (pull) requestReviewAgain(step, pull, []);
  payReplies(step, null, said);
}

/** The checks that have failed count as running, until they have seen the new title or description. */
function awaitMendedChecks(step: ChangeStep, pull: Pull, { result }: Said): void {
  if (result?.title) pull.mendedTitle = result.title;
  if (!keepDescribed(step, pull, true)) return;
  pull.mended = { checks: ciState(step).forAgent.map(({ id }) => id), editedAt: null };
  pull.fixSent = true;
  emit(step, "CiFixSent", "Changed the title or the description to fix CI", {
    head: pull.facts?.head ?? null,
  });
}

/** Those whose request has been dealt with are asked, and those whose verdict a push has outdated. */
function requestReviewAgain(step: ChangeStep, pull: Pull, outdated: Verdict[]): void {
  const logins = new Set([...(pull.toReviewAgain ?? []), ...outdated.map(({ author }) => author)]);
  delete pull.toReviewAgain;
  logins.delete(pull.facts?.author ?? "");
  if (logins.size > 0) step.effects.push({ type: "request_review", logins: [...logins] });
}

function onPushed(step: ChangeStep, run: Run, pull: Pull, head: string): void {
  const { session, purpose } = step;
  if (head !== pull.facts?.head) pull.awaitedHead = { sha: head, since: step.now };
  pull.changedAt = step.now;
  step.effects.push({ type: "read_pull" });
  if (head === purpose.turn?.headBefore) return;

  pull.pushedAt = run.begunAt;
  requestReviewAgain(step, pull, pull.facts?.verdicts.filter(({ commit }) => commit !== head) ?? []);
  if ((session.episodes["ci-failed"]?.attempts ?? 0) > 0) {
    pull.fixSent = true;
    emit(step, "CiFixSent", `Pushed ${head.slice(0, 7)} to fix CI`, { head });
  }
}

function onFailed(step: ChangeStep, run: Run, outcome: FailedOutcome): void {
  const { session, purpose } = step;
  const base = purpose.turn?.base;
  if (outcome.cause === "push") {
    // The agent has done its part. Another try costs no turn of the model.
    purpose.unfinished = null;
    purpose.unpublished = true;
  } else {
    takeBack(step, run, outcome.message);
  }
  session.exitReason = outcome.exit_reason;
  if (session.end || run.stopping || lostParentBranch(step, base, outcome.message)) return;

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
