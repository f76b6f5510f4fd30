import type { Ending, Shown } from "../../model/live/session.ts";
import { wordsAt, wordsIn } from "../../model/pull-words.ts";
import type { Need } from "../../model/session/need.ts";
import { forgeName } from "../../model/settings/settings.ts";
import type { Status } from "../../model/status.ts";
import { oneLine } from "../../model/text/outside.ts";
import { askOrder, blockedJobNeed } from "../../session/jobs/job.ts";
import { type Case, isForAgent, standingCases } from "../../session/reactions/case.ts";
import { firstNeed } from "../../session/reactions/react.ts";
import type { JobOrder, Next, Reason } from "../../session/step/purpose.ts";
import { stopsNeed } from "./evidence/stops.ts";
import { holdOn } from "./merge/holds.ts";
import { mergeNeed } from "./merge/order.ts";
import { describePurge, purgeNeed } from "./pull/base.ts";
import { type CiState, ciState } from "./pull/ci.ts";
import { dueCalls } from "./pull/external-ci.ts";
import { endingOf } from "./pull/observe.ts";
import { unreadableNeed } from "./pull/poll.ts";
import { reviewState } from "./pull/reviewers.ts";
import { emptiedNeed, stackedReason, stackHold } from "./stack/stack.ts";
import {
  authorsOf,
  type ChangeSession,
  type ChangeStep,
  currentFacts,
  hasOwnWork,
  isAtRest,
} from "./state/change.ts";
import type { Pull } from "./state/pull.ts";
import { divergenceOf, WORK_WATCHES } from "./turn/problems.ts";
import { refusalOf } from "./turn/refusal.ts";
import { heldReviewNeed } from "./work/model-review.ts";
import { escalationOf, planNeed, taskOf } from "./work/plan.ts";

const MAX_ANSWER_IN_DETAIL = 1000;

/** What is next for a change: its end, a job, a question to a person, or a wait. */
export function next(step: ChangeStep): Next {
  const { session, purpose } = step;
  const end = endingOf(purpose) ?? handedOver(session);
  if (end) return { end };

  // The problems of the work wait while a job runs, since that may well mend them.
  const cases = session.job?.run || session.binding?.doubt ? [] : standingCases(step, WORK_WATCHES);
  const ci = ciState(step);
  const standing = { status: statusOf(step, ci), awaitsInput: awaitsInput(session) };
  const need = needOf(step, cases);
  const hold = stackHold(step);
  if (hold) {
    const ask = hold.need ?? need;
    return ask ? { ask, about: hold.about, ...standing } : { wait: hold.about, ...standing };
  }
  const run = dueJob(step, cases);
  if (run) return { run, need, ...standing };

  const about = reasonOf(step, ci);
  const ask = need ?? (session.job ? undefined : awaitedReview(step, standing.status, ci));
  return ask ? { ask, about, ...standing } : { wait: about, ...standing };
}

/** An answer ends the session, and so does finished work without a forge, unless a person has more to say. */
function handedOver(session: ChangeSession): Ending | null {
  const { handedOver, answer, stack } = session.purpose;
  if (!handedOver || !isAtRest(session) || (stack?.move && answer === undefined)) return null;
  if (answer !== undefined)
    return { status: "Done", reason: `No change is needed. ${oneLine(answer, MAX_ANSWER_IN_DETAIL)}`.trim() };
  const place = handedOver.pushed ? "pushed" : "committed, with no remote to push to";
  const stops = stopsNeed(session.purpose);
  return {
    status: "Done",
    reason: `Branch ${session.branch} is ${place}${stops ? `. ${stops.summary}: ${stops.note}` : ""}`,
  };
}

function dueJob(step: ChangeStep, cases: Case[]): JobOrder | null {
  const { session, purpose, settings } = step;
  const { plan, modelReview, pull, obstacle, unpublished } = purpose;
  if (isAtRest(session) && taskOf(session)?.status === "validating")
    return { ...askOrder("validate", settings.respondents.validate), portable: plan?.checked?.pushed };
  if (isAtRest(session) && modelReview?.state === "due")
    return { ...askOrder("review", settings.review.respondent), portable: modelReview.pushed };
  // A turn that is due anyway may well replace the commit that has failed.
  if (!hasOwnWork(session) && dueCalls(step).length > 0) return { kind: "ci", agents: [], portable: true };

  if (!hasOwnWork(session) && !cases.some((open) => isForAgent(step, open))) return null;
  const portable = !unpublished && (session.checkpoint !== null || (pull !== null && !obstacle));
  const features: JobOrder["features"] = [];
  if (purpose.handback) features.push("steering");
  if (purpose.stack) features.push("stacks");
  return { kind: "turn", agents: authorsOf(purpose, settings), portable, features };
}

/** The most urgent of the things that only a person can do. */
function needOf(step: ChangeStep, cases: Case[]): Need | undefined {
  const { modelReview, pull } = step.purpose;
  const isHeld = modelReview?.state === "held" && isAtRest(step.session);
  return (
    purgeNeed(step) ??
    emptiedNeed(step) ??
    firstNeed(step, cases) ??
    (pull && isAtRest(step.session) && !pull.orderedHead ? stopsNeed(step.purpose) : undefined) ??
    mergeNeed(step) ??
    planNeed(step) ??
    (isHeld ? heldReviewNeed(modelReview) : undefined) ??
    blockedJobNeed(step) ??
    unreadableNeed(step)
  );
}

function awaitedReview({ purpose: { pull } }: ChangeStep, status: Status, ci: CiState): Need | undefined {
  const url = pull?.url;
  if (status === "CiPassing" || status === "ReviewPending")
    return {
      reason: "awaiting_review",
      summary: `The ${wordsAt(url).noun} is green`,
      remedy: { action: "review", url },
    };
  if (status !== "PrDraft" || ci.state !== "passing") return undefined;
  return { reason: "draft", summary: "The draft is green", remedy: { action: "mark_ready", url } };
}

function awaitsInput(session: ChangeSession): boolean {
  const { obstacle, modelReview, plan, question } = session.purpose;
  const isDeciding =
    question !== undefined || taskOf(session)?.status === "escalated" || plan?.state === "gate";
  return obstacle?.kind === "no_change" || modelReview?.state === "held" || isDeciding;
}

function statusOf(step: ChangeStep, ci: CiState): Status {
  const { session } = step;
  const { pull, obstacle } = step.purpose;
  const facts = currentFacts(session);
  if ((facts?.mergeable === false && !step.purpose.stack) || obstacle?.kind === "diverged")
    return "MergeConflicts";
  if (ci.state === "failing" || obstacle?.kind === "check_failed")
    return session.episodes["ci-failed"]?.relapsed ? "CiFixFailed" : "CiFailed";
  if (!pull) return session.metrics.turns > 0 ? "Working" : "Spawning";

  const review = shownReview(step);
  if (review === "changes_requested") return "ChangesRequested";
  if (session.job?.run?.delivered) return "Working";
  if (ci.state === "pending" && pull.fixSent) return "CiFixSent";
  if (pull.facts?.draft ?? pull.openedAsDraft) return "PrDraft";
  if (!facts) return "PrOpen";
  if (review === "approved") return "Approved";
  if (ci.state === "pending") return "PrOpen";
  return facts.reviewRequested || facts.verdicts.length > 0 ? "ReviewPending" : "CiPassing";
}

/** Between a push and the next read, the reviewers are taken to stand where they stood. */
export function shownReview(step: ChangeStep): Shown["review"] {
  const facts = currentFacts(step.session);
  return facts ? reviewState(step, facts) : step.session.shown.review;
}

function reason(code: string, text: string): Reason {
  return { code, text };
}

/** Why no job runs. */
function reasonOf(step: ChangeStep, ci: CiState): Reason {
  const { obstacle, modelReview, plan, pull, question } = step.purpose;
  const task = taskOf(step.session);
  if (question && (pull || !question.isInLastWords)) return reason("question", "The agent has a question");
  if (obstacle?.kind === "check_failed") return reason("check_failed", refusalOf(obstacle));
  if (obstacle?.kind === "diverged") return reason("diverged", divergenceOf(step.session, obstacle));
  if (obstacle || question) return reason("no_change", "The agent changed nothing");
  if (modelReview?.state === "held") return reason("review_held", modelReview.reason ?? "");
  if (task) return reason("task_failed", escalationOf(task));
  if (plan?.state === "gate") return reason("gate", "The plan's tasks are done, and wait at the gate");
  return pull
    ? pullReason(step, pull, ci)
    : reason("opening_pull", `Opening the ${wordsIn(step.settings).noun}`);
}

function pullReason(step: ChangeStep, { readError, merge }: Pull, ci: CiState): Reason {
  const facts = currentFacts(step.session);
  const forge = forgeName(step.settings);
  if (readError) return reason("unreadable", `${forge} cannot be read: ${readError.message}`);
  if (!facts) return reason("reading_pull", `Reading the ${wordsIn(step.settings).noun}`);
  const { stack } = step.purpose;
  const isSettled = ci.state === "passing" && reviewState(step, facts) === "approved";
  if (stack && (isSettled || facts.mergeable === false || facts.purged)) return stackedReason(stack);
  if (facts.mergeable === false) return reason("conflict", `The branch conflicts with ${facts.base}`);
  if (facts.purged) return reason("purged_base", describePurge(facts));
  if (facts.queued || merge?.state === "queued") return reason("merge_queue", "In the merge queue");
  if (ci.state !== "passing") return reason(ci.state === "failing" ? "ci_failed" : "ci_pending", ci.detail);
  if (merge && "reason" in merge) return reason("not_merged", `Not merged: ${merge.reason}`);
  if (merge) return reason("merging", "Merging");
  const hold = holdOn(step, facts);
  if (hold && hold.code !== "other_base") return reason(hold.code, `Green. ${hold.text}`);
  const more = facts.approvalsLeft ? `. A rule of ${facts.base} requires ${facts.approvalsLeft} more` : "";
  if (reviewState(step, facts) !== "approved")
    return reason("awaiting_review", `Green, and waiting for approval${more}`);
  if (facts.mergeable === null)
    return reason("mergeable_unknown", `${forge} has not yet said whether it can be merged`);
  return facts.draft ? reason("draft", "It is still a draft") : reason("ready", "Approved and green");
}
