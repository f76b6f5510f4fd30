import type { PullFacts, Remark, Verdict } from "../model/pull.ts";
import { ciFailurePrompt, localCheckPrompt } from "../prompts/ci-failure.ts";
import { conflictPrompt, divergedPrompt } from "../prompts/conflict.ts";
import { reviewPrompt } from "../prompts/review.ts";
import { isChosenBase } from "../pull/base.ts";
import { ciState } from "../pull/ci.ts";
import { currentFacts } from "../pull/current.ts";
import { readyToMerge } from "../pull/merge-gate.ts";
import {
  botComments,
  changeRequests,
  commentId,
  openComments,
  reviewId,
  reviewState,
} from "../pull/review.ts";
import { refusalOf } from "../session/refusal.ts";
import type { Step } from "../session/step.ts";
import type { Condition, Finding } from "./condition.ts";

function stepIn({ session }: Step): string {
  return `Fix it, guide the agent with \`rondo send ${session.id}\`, or use \`rondo session retry ${session.id}\`.`;
}

export function findCiFailure(step: Step): Finding {
  const { session } = step;
  const { obstacle } = session;
  const { message } = step.settings.reactions["ci-failed"];
  if (obstacle?.kind === "check_failed") {
    const brief = () => ({ prompt: localCheckPrompt(message, obstacle) });
    return { ids: [obstacle.id], summary: refusalOf(obstacle), remedy: stepIn(step), brief };
  }

  const facts = currentFacts(session);
  const ci = ciState(step);
  if (ci.state === "passing") return "clear";
  if (ci.outsideCause) {
    // CI does not start on a conflict, which has a reaction of its own.
    if (ci.state === "pending" && facts?.mergeable === false) return "unknown";
    const remedy = `The agent was not woken. Once that is mended: \`rondo session retry ${session.id}\`.`;
    return { ids: [], summary: ci.outsideCause, remedy, brief: null };
  }
  if (!facts || ci.state === "pending") return "unknown";

  const idOf = (check: { id: string }): string => `ci:${facts.head}:${check.id}`;
  return {
    ids: ci.forAgent.map(idOf),
    topic: `ci:${facts.head}`,
    summary: ci.detail,
    remedy: stepIn(step),
    brief: (fresh) => {
      const checks = ci.forAgent.filter((check) => fresh.includes(idOf(check)));
      return { prompt: ciFailurePrompt(message, facts, checks) };
    },
  };
}

function briefOnReview(
  message: string | null,
  facts: PullFacts,
  requests: Verdict[],
  remarks: Remark[],
): Condition["brief"] {
  return (fresh) => {
    const threads = facts.threads.filter(({ comments }) =>
      comments.some((c) => fresh.includes(commentId(c))),
    );
    const verdicts = requests.filter((verdict) => fresh.includes(reviewId(verdict)));
    const hasMore = facts.threads.some(({ comments }) => comments.some(({ deferred }) => deferred));
    return {
      prompt: reviewPrompt(message, { verdicts, remarks, threads }, hasMore),
      threads: threads.length > 0 ? threads.map((thread) => thread.id) : ["conversation"],
      alsoIds: remarks.map(reviewId),
    };
  };
}

export function findChangeRequests(step: Step): Finding {
  const { session, settings } = step;
  const facts = currentFacts(session);
  if (!facts) return "unknown";
  const requests = changeRequests(facts);
  const comments = openComments(step, facts);
  if (requests.length + comments.length === 0) return "clear";

  const people = new Set([...requests, ...comments].map(({ author }) => author));
  const remarks = facts.remarks?.filter((remark) => !session.handled.includes(reviewId(remark))) ?? [];
  return {
    ids: [...requests.map(reviewId), ...comments.filter(({ deferred }) => !deferred).map(commentId)],
    summary: `${[...people].join(", ")} asked for changes`,
    remedy: facts.threadsUnknown
      ? `Review ${session.pull?.url} again. Which threads are resolved is unknown: ${facts.threadsUnknown}`
      : `Review ${session.pull?.url} again, and resolve the threads that are settled.`,
    brief: briefOnReview(settings.reactions["changes-requested"].message, facts, requests, remarks),
  };
}

export function findBotComments({ session, settings }: Step): Finding {
  const facts = currentFacts(session);
  if (!facts) return "unknown";
  const comments = botComments(facts);
  if (comments.length === 0) return "clear";

  const rule = settings.reactions["bugbot-comments"];
  const fresh = comments.filter(
    (comment) => !comment.deferred && !session.handled.includes(commentId(comment)),
  );
  // Few bots resolve their threads, so an answered one is nobody's problem.
  if (fresh.length === 0 || !rule.enabled) return "unknown";
  return {
    ids: fresh.map(commentId),
    summary: `${[...new Set(fresh.map(({ author }) => author))].join(", ")} commented on the code`,
    remedy: `Read the comments on ${session.pull?.url}.`,
    brief: briefOnReview(rule.message, facts, [], []),
  };
}

export function findConflict(step: Step): Finding {
  const { session } = step;
  const { obstacle } = session;
  const { message } = step.settings.reactions["merge-conflicts"];
  if (obstacle?.kind === "diverged") {
    const brief = () => ({ prompt: divergedPrompt(message, session.branch, obstacle.files) });
    const summary = "The branch conflicts with somebody else's push to it";
    return { ids: [obstacle.id], summary, remedy: stepIn(step), brief };
  }

  const facts = currentFacts(session);
  if (!facts || facts.mergeable === null) return "unknown";
  if (facts.mergeable) return "clear";
  return {
    ids: [`conflict:${facts.head}`],
    summary: `The branch conflicts with ${facts.base}`,
    remedy: stepIn(step),
    brief: () => ({ prompt: conflictPrompt(message, facts.base) }),
  };
}

export function findReadyToMerge(step: Step): Finding {
  const facts = currentFacts(step.session);
  if (facts && reviewState(step, facts) !== "approved") return "clear";
  if (!facts || !readyToMerge(step)) return "unknown";
  const { id, pull } = step.session;
  const remedy = isChosenBase(step, facts)
    ? `Merge ${pull?.url}`
    : `It goes into ${facts.base}, which nobody chose for this session. To merge ${pull?.url} there: \`rondo session merge ${id}\``;
  return { ids: [`ready:${facts.head}`], summary: "Approved and green", remedy, brief: null };
}
