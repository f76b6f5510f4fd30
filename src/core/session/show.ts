import type { PullFacts } from "../model/pull.ts";
import type { Activity, Status } from "../model/status.ts";
import { announceAwaitedReview } from "../pull/announce.ts";
import { describePurge } from "../pull/base.ts";
import { type CiState, ciState } from "../pull/ci.ts";
import { currentFacts } from "../pull/current.ts";
import { readyCommit } from "../pull/merge-order.ts";
import { reviewState } from "../pull/review.ts";
import { escalationOf, taskOf } from "./execution.ts";
import { onlyAsks } from "./job.ts";
import { refusalOf } from "./refusal.ts";
import { willRestart } from "./restart.ts";
import type { Run, Session, Shown } from "./session.ts";
import { emit, type Step } from "./step.ts";

/** Derives what people see of the session, and records each change of it. */
export function show(step: Step): void {
  const { session } = step;
  const before = session.shown;
  const facts = currentFacts(session);
  const ci = ciState(step);
  const review = facts && !session.end ? reviewState(step, facts) : session.pull && before.review;

  const status = statusOf(step, facts, ci, review);
  const shown: Shown = {
    status,
    activity: activityOf(step),
    detail: detailOf(step, facts, ci),
    attention: attentionOf(step, status),
    ci: session.end ? before.ci : session.pull && ci.state,
    review,
    ready_commit: readyCommit(step),
  };
  session.shown = shown;

  announceAwaitedReview(step, before);
  if (shown.status !== before.status) {
    emit(step, "StatusChanged", `${before.status} → ${status}`, { from: before.status, to: status });
  }
  if (shown.activity !== before.activity) {
    const data = { from: before.activity, to: shown.activity };
    emit(step, "ActivityChanged", `${before.activity} → ${shown.activity}`, data);
  }

  updateTracker(step, shown.status !== before.status || !shown.attention !== !before.attention);
}

/** The issue is moved only when the stage changes, so a person who moves it by hand is not overruled. */
function updateTracker({ session, effects }: Step, isNews: boolean): void {
  if (!session.issue) return;
  const { status } = session.shown;
  const stage = status === "Merged" ? "done" : session.pull || status === "Done" ? "review" : "started";
  const newStage = stage === session.stage || status === "Killed" ? null : stage;
  session.stage = stage;
  if (isNews || newStage) effects.push({ type: "update_tracker", newStage });
}

function statusOf(step: Step, facts: PullFacts | null, ci: CiState, review: Shown["review"]): Status {
  const { session } = step;
  if (session.end) return session.end.status;
  if (session.exit) return "Exited";

  const fixing = session.episodes["ci-failed"];
  if (facts?.mergeable === false || session.obstacle?.kind === "diverged") return "MergeConflicts";
  if (ci.state === "failing" || session.obstacle?.kind === "check_failed") {
    return fixing?.relapsed ? "CiFixFailed" : "CiFailed";
  }
  if (onlyAsks(session)) return session.runnerId ? "Working" : "Spawning";
  if (!session.pull) return session.metrics.turns > 0 ? "Working" : "Spawning";
  if (review === "changes_requested") return "ChangesRequested";
  if (session.job?.run?.delivered) return "Working";
  if (ci.state === "pending" && session.pull.fixSent) return "CiFixSent";
  if (!facts) return (session.pull.facts?.draft ?? session.pull.openedAsDraft) ? "PrDraft" : "PrOpen";
  if (facts.draft) return "PrDraft";
  if (review === "approved") return "Approved";
  if (ci.state === "pending") return "PrOpen";
  return facts.reviewRequested || facts.verdicts.length > 0 ? "ReviewPending" : "CiPassing";
}

function activityOf({ session }: Step): Activity {
  const { job } = session;
  if (session.end || session.exit) return "Exited";
  if (job?.waiting && job.waiting.blockedSince !== null) return "Blocked";
  if (job?.run) return isSilent(session) ? "Idle" : job.run.activity.state;
  if (job) return "Ready";
  const isHeld = session.obstacle?.kind === "no_change" || session.modelReview?.state === "held";
  const isDeciding = taskOf(session)?.status === "escalated" || session.execution?.state === "gate";
  return session.paused || isHeld || isDeciding ? "WaitingInput" : "Idle";
}

function isSilent(session: Session): boolean {
  return session.handled.includes(`silent:${session.lastActivityAt}`);
}

function attentionOf(step: Step, status: Status): string | null {
  const { session } = step;
  if (session.end) return null;
  if (session.paused) return `Paused. To let Rondo go on: rondo session resume ${session.id}`;
  if (step.needs[0]) return step.needs[0];
  if (session.job) return null;
  if (status === "CiPassing" || status === "ReviewPending") return `Review ${session.pull?.url}`;
  const isDraftDone = status === "PrDraft" && ciState(step).state === "passing";
  return isDraftDone ? `Mark the draft as ready for review: ${session.pull?.url}` : null;
}

function runDetail(session: Session, run: Run): string {
  if (run.stopping) return "Stopping the turn";
  return run.activity.detail ?? (run.delivered ? `${session.agent} is working` : "Preparing the workspace");
}

function detailOf(step: Step, facts: PullFacts | null, ci: CiState): string {
  const { session } = step;
  const { job, pull, obstacle } = session;
  if (session.end) return session.end.reason;
  if (session.binding?.doubt) return session.binding.doubt.reason;
  if (session.exit) return `${willRestart(step) ? "Restarting soon. " : ""}${session.exit.message}`;
  if (job?.waiting) return job.waiting.reason;
  if (job) return job.run ? runDetail(session, job.run) : "Waiting for a runner";
  if (session.paused) return "A person has taken over";
  if (obstacle?.kind === "check_failed") return refusalOf(obstacle);
  if (obstacle?.kind === "diverged") return "The branch conflicts with somebody else's push to it";
  if (obstacle) return "The agent changed nothing";
  if (session.subject) return "Posting the review";
  if (session.modelReview?.state === "held") return session.modelReview.reason ?? "";
  const task = taskOf(session);
  if (task) return escalationOf(task);
  if (session.execution?.state === "gate") return "The plan's tasks are done, and wait at the gate";
  if (!pull) return "Opening the pull request";
  if (pull.readError) return `GitHub cannot be read: ${pull.readError.message}`;
  if (!facts) return "Reading the pull request";
  if (facts.mergeable === false) return `The branch conflicts with ${facts.base}`;
  if (facts.purged) return describePurge(facts);
  if (facts.queued || pull.merge?.state === "queued") return "In the merge queue";
  if (ci.state !== "passing") return ci.detail;
  if (pull.merge) return "reason" in pull.merge ? `Not merged: ${pull.merge.reason}` : "Merging";
  if (reviewState(step, facts) !== "approved") return "Green, and waiting for approval";
  if (facts.mergeable === null) return "GitHub has not yet said whether it can be merged";
  return facts.draft ? "It is still a draft" : "Approved and green";
}
