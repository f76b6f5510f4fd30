import type { Shown } from "../../../model/live/session.ts";
import type { PullFacts, Remark, Thread, ThreadComment, Verdict } from "../../../model/pull.ts";
import type { Step } from "../../../session/step/purpose.ts";
import type { ChangeStep } from "../state/change.ts";

export const commentId = (comment: ThreadComment): string => `comment:${comment.id}`;
export const reviewId = (review: Verdict | Remark): string => `review:${review.id}`;

export function changeRequests(facts: PullFacts): Verdict[] {
  return facts.verdicts.filter((verdict) => verdict.state === "changes_requested");
}

/** An approval counts only for the commit that it was given on. */
export function approvals(facts: PullFacts): Verdict[] {
  return facts.verdicts.filter((verdict) => verdict.state === "approved" && verdict.commit === facts.head);
}

/** Whether the comment has yet to be passed on. */
export function isDue(
  { session, settings }: Pick<Step, "session" | "settings">,
  comment: ThreadComment,
): boolean {
  const rule = settings.reactions[comment.bot ? "bugbot-comments" : "changes-requested"];
  return rule.enabled && !session.handled.includes(commentId(comment));
}

/** A comment stands until the agent has had it and, on lines that are unchanged, its author has approved. */
function stands(step: ChangeStep, facts: PullFacts, thread: Thread, comment: ThreadComment): boolean {
  if (isDue(step, comment)) return true;
  return thread.binding && !approvals(facts).some((verdict) => verdict.author === comment.author);
}

export function openComments(step: ChangeStep, facts: PullFacts): ThreadComment[] {
  return facts.threads.flatMap((thread) =>
    thread.comments.filter((comment) => !comment.bot && stands(step, facts, thread, comment)),
  );
}

export function botComments(facts: PullFacts): ThreadComment[] {
  return facts.threads.flatMap((thread) => thread.comments.filter((comment) => comment.bot));
}

export function reviewState(step: ChangeStep, facts: PullFacts): NonNullable<Shown["review"]> {
  if (changeRequests(facts).length > 0 || openComments(step, facts).length > 0) return "changes_requested";
  return approvals(facts).length > 0 && !facts.approvalsLeft ? "approved" : "pending";
}
