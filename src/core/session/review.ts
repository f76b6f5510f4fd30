import type { Work } from "../model/protocol/report.ts";
import { Refusal } from "../model/refusal.ts";
import type { Review } from "../model/review/review.ts";
import { oneLine } from "../model/text/outside.ts";
import { tellPerson } from "../reaction/tell.ts";
import { isBlocking, placeOf } from "../review/findings/finding.ts";
import { counted, describeFindings, PLATEAU } from "../review/findings/summary.ts";
import { findingsPrompt } from "../review/prompts/author.ts";
import { isAtRest, scheduleAsk, stopJob } from "./job.ts";
import { handOver } from "./publish.ts";
import type { ModelReview, Session } from "./session.ts";
import { emit, queueMessage, type Step } from "./step.ts";

const MAX_SENT_FINDINGS = 20;
const MAX_NAMED_FINDINGS = 3;

/** A turn has ended with work that could go out. True when a review comes first. */
export function awaitsReview(step: Step, { work, pushed }: { work: Work; pushed: boolean }): boolean {
  const { session } = step;
  const last = session.modelReview;
  if (!step.settings.review.in_session && !session.owner?.milestoneId) {
    delete session.modelReview;
    return false;
  }
  if (last?.head !== work.head) {
    session.modelReview = { state: "due", head: work.head, pushed, rounds: last?.rounds ?? 0 };
    return true;
  }
  if (last.state === "sent" || last.state === "held") {
    const words = oneLine(session.summary.slice(-400), 400);
    hold(step, last, `The agent changed nothing after the review${words ? `, and said: "${words}"` : ""}`);
  }
  return last.state !== "over";
}

export function reviewNeed({ id }: Session, { reason, reviewId, open }: ModelReview): string {
  const findings = reviewId ? ` Open: ${open}. See \`rondo review --show ${reviewId}\`.` : "";
  const choices = `\`rondo review accept ${id}\` goes on as it is, \`rondo send ${id}\` guides the agent, and \`rondo session retry ${id}\` reviews again.`;
  return `${reason}.${findings} ${choices}`;
}

/** Nothing goes out until a person has decided. */
export function hold(step: Step, state: ModelReview, reason: string): void {
  state.state = "held";
  state.reason = reason.replace(/\.$/, "");
  tellPerson(step, "agent-needs-input", "ReactionEscalated", reviewNeed(step.session, state));
}

export function onBranchReviewed(step: Step, state: ModelReview, review: Review): void {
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

export function accept(step: Step): void {
  const { session } = step;
  const state = session.modelReview;
  if (session.end || session.subject || (state?.state !== "held" && state?.state !== "due")) {
    throw new Refusal(409, `Session ${session.id} is not waiting for a review, or for a decision on one`);
  }
  state.state = "cleared";
  state.verdict = `${state.verdict ?? "This commit has not been reviewed."} A person let it go on.`;
  if (session.job?.kind === "ask") stopJob(step, "A person let the work go on without it");
  emit(step, "ReactionTriggered", "A person let the work go on past its review", { reaction: "review" });
}

export function releaseIfCleared(step: Step): void {
  const { session } = step;
  const state = session.modelReview;
  if (state?.state !== "cleared" || session.job || !isAtRest(session)) return;
  state.state = "over";
  handOver(step, state.pushed);
}

export function scheduleReview(step: Step): void {
  const { session } = step;
  const state = session.modelReview;
  scheduleAsk(step, undefined, state?.state === "due");
  if (state?.state === "held" && isAtRest(session)) step.needs.push(reviewNeed(session, state));
}
