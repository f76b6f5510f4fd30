import type { Run } from "../../../model/live/session.ts";
import type { Outcome, Work } from "../../../model/protocol/report.ts";
import type { Review } from "../../../model/review/review.ts";
import type { Need } from "../../../model/session/need.ts";
import { isBlocking, placeOf } from "../../../review/findings/finding.ts";
import { counted, describeFindings, PLATEAU } from "../../../review/findings/summary.ts";
import { findingsPrompt } from "../../../review/prompts/author.ts";
import { NO_REVIEW, refuseCommand } from "../../../session/inputs.ts";
import { askFailure } from "../../../session/jobs/failure.ts";
import { stopJob } from "../../../session/jobs/job.ts";
import { recordReview } from "../../../session/jobs/review.ts";
import { lastWords } from "../../../session/reactions/react.ts";
import { emit, queueMessage } from "../../../session/step/step.ts";
import { tellPerson } from "../../../session/step/tell.ts";
import { type ChangeStep, isAtRest, type ModelReview } from "../state/change.ts";

const MAX_SENT_FINDINGS = 20;
const MAX_NAMED_FINDINGS = 3;

/** A turn has ended with work that could go out. True when a review comes first. */
export function awaitsReview(step: ChangeStep, { work, pushed }: { work: Work; pushed: boolean }): boolean {
  const { session, purpose } = step;
  const last = purpose.modelReview;
  if (!step.settings.review.in_session && !session.owner?.milestoneId) {
    delete purpose.modelReview;
    return false;
  }
  if (last?.head !== work.head) {
    purpose.modelReview = { state: "due", head: work.head, pushed, rounds: last?.rounds ?? 0 };
    return true;
  }
  if (last.state === "sent" || last.state === "held") {
    const words = lastWords(session);
    hold(step, last, `The agent changed nothing after the review${words ? `, and said: "${words}"` : ""}`);
  }
  return last.state !== "over";
}

export function heldReviewNeed({ reason = "", reviewId, open }: ModelReview): Need {
  const note = reviewId && `Open: ${open}.`;
  return { reason: "review_held", summary: reason, note, remedy: { action: "accept", review_id: reviewId } };
}

/** Nothing goes out until a person has decided. */
function hold(step: ChangeStep, state: ModelReview, reason: string): void {
  state.state = "held";
  state.reason = reason.replace(/\.$/, "");
  tellPerson(step, "agent-needs-input", "ReactionEscalated", heldReviewNeed(state));
}

/** A review that is cut short stays due, and one that fails is never taken for a clean one. */
export function finishReview(step: ChangeStep, run: Run, outcome: Outcome): void {
  const review = outcome.kind === "reviewed" ? recordReview(step, run, outcome.review) : null;
  const state = step.purpose.modelReview;
  if (step.session.end || state?.state !== "due") return;
  const failure = review ? null : askFailure(step, run, step.settings.review.respondent.agent, outcome);
  if (review) onReviewed(step, state, review);
  if (failure) hold(step, state, `The review failed. ${failure.message}`);
}

function onReviewed(step: ChangeStep, state: ModelReview, review: Review): void {
  const blocking = review.findings.filter(isBlocking);
  state.rounds += 1;
  state.reviewId = review.id;
  state.open = blocking
    .slice(0, MAX_NAMED_FINDINGS)
    .map((finding) => `${finding.severity} at ${placeOf(finding)}`)
    .join(", ")
    .concat(blocking.length > MAX_NAMED_FINDINGS ? `, and ${blocking.length - MAX_NAMED_FINDINGS} more` : "");
  state.verdict = `${describeFindings(review.findings)} in round ${review.round}: \`rondo review --show ${review.id}\`.`;

  if (blocking.length === 0) {
    state.state = "cleared";
  } else if (review.convergence.plateau) {
    hold(step, state, PLATEAU);
  } else if (state.rounds >= step.settings.review.max_rounds) {
    hold(step, state, `The review is not clean after ${counted(state.rounds, "round")}`);
  } else {
    state.state = "sent";
    queueMessage(step, "review", findingsPrompt(blocking.slice(0, MAX_SENT_FINDINGS), blocking.length));
  }
}

export function acceptReview(step: ChangeStep): void {
  const { session, purpose } = step;
  const state = purpose.modelReview;
  if (session.end || (state?.state !== "held" && state?.state !== "due"))
    throw refuseCommand(step, NO_REVIEW);
  state.state = "cleared";
  state.verdict = `${state.verdict ?? "This commit has not been reviewed."} A person let it go on.`;
  if (session.job?.kind === "ask") stopJob(step, "A person let the work go on without it");
  emit(step, "ReactionTriggered", "A person let the work go on past its review", { reaction: "review" });
}

export function releaseIfCleared(step: ChangeStep): void {
  const { session, purpose } = step;
  const state = purpose.modelReview;
  if (state?.state !== "cleared" || session.job || !isAtRest(session)) return;
  state.state = "over";
  handOver(step, state.pushed);
}

/** The branch is ready for people: as a pull request, or without a forge as it is. */
export function handOver(step: ChangeStep, pushed: boolean): void {
  if (step.settings.scm_config) step.effects.push({ type: "open_pull" });
  else step.purpose.handedOver = { pushed };
}
