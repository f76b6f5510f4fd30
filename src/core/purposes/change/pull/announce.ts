import type { Shown } from "../../../model/live/session.ts";
import type { PullFacts } from "../../../model/pull.ts";
import { wordsAt } from "../../../model/pull-words.ts";
import { emit } from "../../../session/step/step.ts";
import { type ChangeStep, currentFacts } from "../state/change.ts";
import type { Pull } from "../state/pull.ts";
import { type CiState, ciState } from "./ci.ts";
import { approvals, changeRequests } from "./reviewers.ts";

/** Turns changes in CI and review into events and metrics, each once, and before any reaction to them. */
export function announcePull(step: ChangeStep): void {
  const { pull } = step.purpose;
  const facts = currentFacts(step.session);
  if (!pull) return;
  const ci = ciState(step);
  const hasChanged = ci.state !== pull.counted.ci;
  pull.counted.ci = ci.state;
  if (!facts) return;
  announceCi(step, pull, facts, ci, hasChanged);
  announceVerdicts(step, pull, facts);
}

/** A CI run is one commit that has a result, however many checks and re-runs it took. */
function announceCi(step: ChangeStep, pull: Pull, facts: PullFacts, ci: CiState, hasChanged: boolean): void {
  const { metrics } = step.session;
  const { head } = facts;
  if (ci.state === "pending") return;
  pull.fixSent = false;

  const isNewRun = pull.counted.run !== head;
  pull.counted.run = head;
  if (isNewRun && facts.checks.length > 0) metrics.ci_runs += 1;
  if (ci.state === "failing" && pull.counted.failure !== head) {
    pull.counted.failure = head;
    metrics.ci_failures += 1;
  }
  if (!isNewRun && !hasChanged) return;

  const checks = ci.forAgent.map((check) => check.name);
  if (ci.state === "passing") emit(step, "CiPassing", `${ci.detail} at ${head.slice(0, 7)}`, { head });
  else emit(step, "CiFailing", ci.detail, { head, checks }, "Action");
}

function announceVerdicts(step: ChangeStep, pull: Pull, facts: PullFacts): void {
  const { metrics } = step.session;
  for (const verdict of [...changeRequests(facts), ...approvals(facts)]) {
    if (pull.counted.reviews.includes(verdict.id)) continue;
    pull.counted.reviews.push(verdict.id);
    metrics.review_rounds += 1;

    const data = { reviewer: verdict.author, head: verdict.commit };
    if (verdict.state === "approved") emit(step, "ReviewApproved", `${verdict.author} approved`, data);
    else emit(step, "ReviewChangesRequested", `${verdict.author} asked for changes`, data, "Action");
  }
}

export function announceAwaitedReview(step: ChangeStep, before: Shown): void {
  const { pull } = step.purpose;
  const { shown } = step.session;
  const awaitsReview = ({ status }: Shown): boolean => status === "CiPassing" || status === "ReviewPending";
  if (pull && awaitsReview(shown) && !awaitsReview(before)) {
    emit(step, "ReviewPending", `The ${wordsAt(pull.url).noun} is green and waits for a review`, {
      url: pull.url,
    });
  }
}
