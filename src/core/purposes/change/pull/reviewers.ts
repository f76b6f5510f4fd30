import type { Session, Shown } from "../../../model/live/session.ts";
import type { PullFacts, Thread, Verdict, Writing } from "../../../model/pull.ts";
import { asksToWait, type CommentTone } from "../../../model/text/tone.ts";
import type { Step } from "../../../session/step/purpose.ts";
import { hasRunOut } from "../../../session/step/timers.ts";
import type { ChangeStep } from "../state/change.ts";
import type { Pull } from "../state/pull.ts";

/** A comment in a thread, or without one a remark. `key` is its id among the session's problems. */
export interface HeardPost extends Writing {
  key: string;
  tone: CommentTone;
  thread?: Thread;
}

export const reviewId = (review: { id: string }): string => `review:${review.id}`;

export function heardPosts({ threads, remarks = [] }: Pick<PullFacts, "threads" | "remarks">): HeardPost[] {
  return [
    ...remarks.map((remark): HeardPost => ({ tone: "optional", ...remark, key: reviewId(remark) })),
    ...threads.flatMap((thread) =>
      thread.comments.map(
        (each): HeardPost => ({ tone: "request", ...each, key: `comment:${each.id}`, thread }),
      ),
    ),
  ];
}

export function changeRequests(facts: PullFacts): Verdict[] {
  return facts.verdicts.filter((verdict) => verdict.state === "changes_requested");
}

/** An approval counts only for the commit that it was given on. */
export function approvals(facts: PullFacts): Verdict[] {
  return facts.verdicts.filter((verdict) => verdict.state === "approved" && verdict.commit === facts.head);
}

export function asksForChange({ tone }: HeardPost): boolean {
  return tone === "request" || tone === "objection";
}

function wantsAnswer(post: HeardPost): boolean {
  return asksForChange(post) || post.tone === "question";
}

export function isUnheard(session: Session, { key }: HeardPost): boolean {
  return !session.handled.includes(key);
}

/** The agent has not had the post, and the reaction that would pass it on is enabled. */
export function isWaiting(
  { session, settings }: Pick<Step, "session" | "settings">,
  post: HeardPost,
): boolean {
  return (
    settings.reactions[post.bot ? "bugbot-comments" : "changes-requested"].enabled && isUnheard(session, post)
  );
}

/**
 * Whether the post has yet to be passed on. Thanks never are. A nit is not worth an approval, which a push would void,
 * so it also waits for a moment in case its author is about to approve.
 */
export function isDue(step: ChangeStep, facts: PullFacts, post: HeardPost): boolean {
  if (!isWaiting(step, post)) return false;
  if (post.tone !== "optional") return wantsAnswer(post);
  return (
    !post.isApproval &&
    approvals(facts).length === 0 &&
    hasRunOut(step, "settle", Math.min(post.at ?? 0, facts.readAt))
  );
}

/** A comment on lines that are unchanged stands until its author has approved, also after the agent has had it. */
function stands(facts: PullFacts, post: HeardPost): boolean {
  const isApproved = approvals(facts).some(({ author }) => author === post.author);
  return post.thread?.binding === true && wantsAnswer(post) && !isApproved;
}

/** What people have written that the agent is yet to hear, or that stands. */
export function openPosts(step: ChangeStep, facts: PullFacts): HeardPost[] {
  return heardPosts(facts).filter((post) => !post.bot && (isDue(step, facts, post) || stands(facts, post)));
}

export function reviewState(step: ChangeStep, facts: PullFacts): NonNullable<Shown["review"]> {
  const isOpen = openPosts(step, facts).some((post) => asksForChange(post) || stands(facts, post));
  if (changeRequests(facts).length > 0 || isOpen) return "changes_requested";
  return approvals(facts).length > 0 && !facts.approvalsLeft ? "approved" : "pending";
}

function approvalBy(facts: PullFacts, { author }: HeardPost): Verdict | undefined {
  return facts.verdicts.find((verdict) => verdict.author === author && verdict.state === "approved");
}

/** The agent has been given these posts. */
export function noteGiven(pull: Pull, keys: string[]): void {
  const { facts } = pull;
  if (!facts) return;
  const posts = heardPosts(facts).filter((post) => !post.bot && keys.includes(post.key));
  const remarks = posts
    .filter((post) => !post.thread)
    .map((post) => [post.key, { approval: approvalBy(facts, post)?.id }]);
  pull.givenRemarks = { ...pull.givenRemarks, ...Object.fromEntries(remarks) };
  const requesters = [
    ...changeRequests(facts).filter((each) => keys.includes(reviewId(each))),
    ...posts.filter(asksForChange),
  ];
  pull.toReviewAgain = [
    ...new Set([...(pull.toReviewAgain ?? []), ...requesters.map(({ author }) => author)]),
  ];
}

/** The agent has finished with the remarks that it has. A later push, such as one for CI, is no answer to them. */
export function noteMet({ givenRemarks = {} }: Pull, met: "words" | "commit"): void {
  for (const given of Object.values(givenRemarks)) given.met ??= met;
}

function isSettled({ givenRemarks = {} }: Pull, facts: PullFacts, post: HeardPost): boolean {
  const { at = 0, tone } = post;
  const given = givenRemarks[post.key];
  const approval = approvalBy(facts, post);
  // A forge may give times in whole seconds, so an approval is also known to be later by its id.
  if (approval && (approval.at > at || (given && approval.id !== given.approval))) return true;
  if (!given?.met) return false;
  if (tone === "objection") return given.met === "commit" && !asksToWait(post.body);
  const isThanked = facts.remarks?.some(
    (each) => each.author === post.author && each.tone === "courtesy" && (each.at ?? 0) > at,
  );
  return tone === "question" || given.met === "commit" || isThanked === true;
}

/** Words alone settle only a question. Whether they settle anything else is for a person to judge. */
export function unansweredRemark(pull: Pull, facts: PullFacts): HeardPost | undefined {
  return heardPosts(facts).find(
    (post) => !post.thread && !post.bot && wantsAnswer(post) && !isSettled(pull, facts, post),
  );
}

/** What a person has edited counts as new, once. Bots edit their comments on lines only to tick them off. */
export function forgetEdited(session: Session, pull: Pull, facts: PullFacts): void {
  const digestsIn = (each: PullFacts | null): [string, string | undefined][] => [
    ...(each ? heardPosts(each) : [])
      .filter(({ bot, thread }) => !(bot && thread))
      .map(({ key, digest }): [string, string | undefined] => [key, digest]),
    ...(each?.verdicts ?? []).map((verdict): [string, string | undefined] => [
      reviewId(verdict),
      verdict.digest,
    ]),
  ];
  const before = new Map(digestsIn(pull.facts).filter(([, digest]) => digest));
  const edited = digestsIn(facts).flatMap(([key, digest]) =>
    digest && (before.get(key) ?? digest) !== digest ? key : [],
  );
  if (edited.length > 0) pull.editedPosts = [...new Set([...(pull.editedPosts ?? []), ...edited])];
  session.handled = session.handled.filter((key) => !edited.includes(key));
  for (const key of edited) delete pull.givenRemarks?.[key];
  for (const problem of session.job?.run?.problems ?? [])
    problem.ids = problem.ids.filter((key) => !edited.includes(key));
}
