import type { PullFacts, Remark, Verdict } from "../../../model/pull.ts";
import { conflictPrompt, divergedPrompt } from "../../../prompts/conflict.ts";
import { reviewPrompt } from "../../../prompts/review.ts";
import { agentAsks } from "../../../session/reactions/agent-problems.ts";
import { type Case, isNews, stopClock, trackCase, type Watch } from "../../../session/reactions/case.ts";
import { lastWords, reactTo } from "../../../session/reactions/react.ts";
import type { Problem, Sighted } from "../../../session/step/problem.ts";
import { emit } from "../../../session/step/step.ts";
import { findCiFailure } from "../pull/ci.ts";
import { botComments, changeRequests, commentId, openComments, reviewId } from "../pull/reviewers.ts";
import { type Change, type ChangeStep, currentFacts } from "../state/change.ts";
import { findRefusal } from "./refusal.ts";

export const DIVERGED = "The branch conflicts with somebody else's push to it";

function briefOnReview(
  message: string | null,
  facts: PullFacts,
  requests: Verdict[],
  remarks: Remark[],
): Problem["brief"] {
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

function findChangeRequests(step: ChangeStep): Sighted {
  const { session, purpose, settings } = step;
  const facts = currentFacts(session);
  if (!facts) return "unknown";
  const requests = changeRequests(facts);
  const comments = openComments(step, facts);
  if (requests.length + comments.length === 0) return "clear";

  const people = new Set([...requests, ...comments].map(({ author }) => author));
  const remarks = facts.remarks?.filter((remark) => !session.handled.includes(reviewId(remark))) ?? [];
  return {
    ids: [...requests.map(reviewId), ...comments.filter(({ deferred }) => !deferred).map(commentId)],
    reason: "changes_requested",
    summary: `${[...people].join(", ")} asked for changes`,
    note:
      facts.threadsUnknown &&
      `Which threads are resolved is unknown: ${facts.threadsUnknown.replace(/\.$/, "")}.`,
    remedy: { action: "review_again", url: purpose.pull?.url },
    brief: briefOnReview(settings.reactions["changes-requested"].message, facts, requests, remarks),
  };
}

function findBotComments({ session, purpose, settings }: ChangeStep): Sighted {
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
    reason: "bot_comments",
    summary: `${[...new Set(fresh.map(({ author }) => author))].join(", ")} commented on the code`,
    remedy: { action: "read_comments", url: purpose.pull?.url },
    brief: briefOnReview(rule.message, facts, [], []),
  };
}

function findConflict(step: ChangeStep): Sighted {
  const { session, purpose } = step;
  const { obstacle } = purpose;
  const { message } = step.settings.reactions["merge-conflicts"];
  if (obstacle?.kind === "diverged") {
    const brief = () => ({ prompt: divergedPrompt(message, session.branch, obstacle.files) });
    return { ids: [obstacle.id], reason: "diverged", summary: DIVERGED, remedy: { action: "steer" }, brief };
  }

  const facts = currentFacts(session);
  if (!facts || facts.mergeable === null) return "unknown";
  if (facts.mergeable) return "clear";
  return {
    ids: [`conflict:${facts.head}`],
    reason: "conflict",
    summary: `The branch conflicts with ${facts.base}`,
    remedy: { action: "steer" },
    brief: () => ({ prompt: conflictPrompt(message, facts.base) }),
  };
}

/** The problems of the work. Their message is written when a turn begins, and they wait while a job runs. */
export const WORK_WATCHES: Watch<Change>[] = [
  { key: "merge-conflicts", find: findConflict, recurs: "conflict:" },
  { key: "ci-failed", find: (step) => findRefusal(step) ?? findCiFailure(step) },
  { key: "changes-requested", find: findChangeRequests },
  { key: "bugbot-comments", find: findBotComments },
];

function noteRelapse(step: ChangeStep, { key, rule, episode, problem, fresh }: Case): void {
  if (key !== "ci-failed" || !rule.enabled || fresh.length === 0 || episode.attempts === 0) return;
  episode.relapsed = true;
  if (!isNews(step.session, `relapse:${fresh[0]}`)) return;
  const data = { attempts: episode.attempts };
  emit(step, "CiFixFailed", `The fix did not help. ${problem.summary}`, data, "Action");
}

export function reactToWork(step: ChangeStep): void {
  for (const watch of WORK_WATCHES) {
    const open = trackCase(step, watch);
    if (!open) continue;
    if (step.session.job?.run) {
      stopClock(open.episode, step.now);
    } else {
      noteRelapse(step, open);
      reactTo(step, open);
    }
  }
}

/** What the last turn has left open. An agent that changed nothing has usually asked something. */
export function leftOpen(step: ChangeStep): Sighted {
  const { session, purpose } = step;
  const { obstacle, unfinished } = purpose;
  if (obstacle?.kind !== "no_change" || session.job || session.queue.length > 0 || session.exit)
    return obstacle || unfinished ? "unknown" : "clear";
  const words = lastWords(session);
  return agentAsks(step, obstacle.id, `The agent changed nothing${words ? `, and said: "${words}"` : ""}`);
}
