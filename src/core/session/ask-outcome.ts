import { formatUsd } from "../model/money/money.ts";
import type { Outcome } from "../model/protocol/report.ts";
import { repositoryKey } from "../model/repository.ts";
import type { Review } from "../model/review/review.ts";
import { describeRound } from "../review/findings/summary.ts";
import { endSession } from "./end.ts";
import { exitSession } from "./restart.ts";
import { hold, onBranchReviewed } from "./review.ts";
import type { ModelReview, Run, Session } from "./session.ts";
import { emit, type Step } from "./step.ts";
import { askFailure } from "./unanswered.ts";

export function reviewIdOf({ id, fence }: Session): string {
  return `${id}-${fence}`;
}

/** A review that is cut short stays due, and is queued again. */
export function onAskFinished(step: Step, run: Run, outcome: Outcome): void {
  const { session } = step;
  const review = outcome.kind === "reviewed" ? record(step, run, outcome.review) : null;
  const state = session.modelReview;
  if (session.end || state?.state !== "due") return;

  if (review && session.subject) {
    state.state = "sent";
    state.verdict = describeRound(review);
    step.effects.push({ type: "post_review", number: session.subject.number, review });
  } else if (review) {
    onBranchReviewed(step, state, review);
  } else {
    onNoReview(step, run, state, outcome);
  }
}

/** What the server knows is not taken from the runner. */
function record(step: Step, run: Run, reported: Review): Review {
  const { session, settings } = step;
  const { nanoUsd } = session.cost;
  const isPriced = (run.unsettled ?? []).every(({ tokens }) => tokens === 0) && reported.models.length > 0;
  const review = {
    ...reported,
    id: reviewIdOf(session),
    repository: repositoryKey(settings.repo),
    project_id: session.projectId,
    session_id: session.id,
    cost_usd: isPriced && nanoUsd !== null ? formatUsd(nanoUsd - (run.spentBefore ?? 0)) : reported.cost_usd,
  };
  step.reviews.push(review);
  const data = { reaction: "review", review_id: review.id, round: review.round };
  emit(step, "ReactionTriggered", `Reviewed ${review.head?.slice(0, 7)}. ${describeRound(review)}`, data);
  return review;
}

/** A review that fails is never taken for a clean one. */
function onNoReview(step: Step, run: Run, state: ModelReview, outcome: Outcome): void {
  const { session, settings } = step;
  const failure = askFailure(step, run, settings.review.respondent.agent, outcome);
  if (!failure) return;
  const message = `The review failed. ${failure.message}`;
  if (session.subject) {
    step.effects.push({ type: "post_review", number: session.subject.number, review: null });
    exitSession(step, message, failure.restartable);
  } else {
    hold(step, state, message);
  }
}

export function onReviewPosted(step: Step): void {
  const { end, subject, modelReview: state } = step.session;
  if (end || !subject || state?.state !== "sent") return;
  state.state = "over";
  endSession(step, "Done", `Reviewed pull request #${subject.number}. ${state.verdict}`);
}

export function onReviewNotPosted(step: Step, message: string): void {
  const { end, modelReview: state } = step.session;
  if (end || state?.state !== "sent") return;
  state.state = "due";
  exitSession(step, `The review could not be posted: ${message}`, false);
}
