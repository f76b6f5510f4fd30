import { CONVERSATION, type PullFacts, type Verdict } from "../../../model/pull.ts";
import { stripControl } from "../../../model/text/outside.ts";
import { conflictPrompt, divergedPrompt, restackPrompt } from "../../../prompts/conflict.ts";
import { reviewPrompt } from "../../../prompts/review.ts";
import { agentAsks } from "../../../session/reactions/agent-problems.ts";
import { type Case, isNews, stopClock, trackCase, type Watch } from "../../../session/reactions/case.ts";
import { lastWords, reactTo } from "../../../session/reactions/react.ts";
import type { Problem, Sighted } from "../../../session/step/problem.ts";
import { emit } from "../../../session/step/step.ts";
import { findCiFailure } from "../pull/ci.ts";
import {
  approvals,
  asksForChange,
  changeRequests,
  type HeardPost,
  heardPosts,
  isDue,
  isUnheard,
  openPosts,
  reviewId,
} from "../pull/reviewers.ts";
import { type Change, type ChangeSession, type ChangeStep, currentFacts } from "../state/change.ts";
import { findRefusal } from "./refusal.ts";

export function divergenceOf({ base }: ChangeSession, { rebase }: { rebase?: object }): string {
  return `The branch conflicts with ${rebase ? base : "somebody else's push to it"}`;
}

/** `nits` are not worth a turn, and go along with one that is to change the code anyway. */
function briefOnReview(
  message: string | null,
  facts: PullFacts,
  requests: Verdict[],
  nits: HeardPost[],
): Problem["brief"] {
  return (fresh) => {
    const verdicts = requests.filter((verdict) => fresh.includes(reviewId(verdict)));
    const all = heardPosts(facts);
    const due = all.filter(({ key }) => fresh.includes(key));
    const wantsChange = verdicts.length > 0 || due.some(asksForChange);
    const alsoIds = wantsChange ? nits.map(({ key }) => key).filter((key) => !fresh.includes(key)) : [];
    const posts = all.filter(({ key }) => fresh.includes(key) || alsoIds.includes(key));
    const threads = [...new Set(posts.flatMap(({ thread }) => thread ?? []))];
    const remarks = posts.filter(({ thread }) => !thread);
    const isAnsweredOutside =
      due.some(({ thread, bot }) => !thread && !bot) || (verdicts.length > 0 && threads.length === 0);
    const notes = {
      hasMore: all.some(({ deferred }) => deferred),
      isApproved: !wantsChange && approvals(facts).length > 0,
    };
    return {
      prompt: reviewPrompt(message, { verdicts, remarks, threads }, notes),
      threads: [...threads.map(({ id }) => id), ...(isAnsweredOutside ? [CONVERSATION] : [])],
      alsoIds,
    };
  };
}

function authorsOf(posts: { author: string }[]): string {
  return [...new Set(posts.map(({ author }) => author))].join(", ");
}

function findChangeRequests(step: ChangeStep): Sighted {
  const { session, purpose, settings } = step;
  const facts = currentFacts(session);
  if (!facts) return "unknown";
  const requests = changeRequests(facts);
  const posts = openPosts(step, facts);
  if (requests.length + posts.length === 0) return "clear";

  const nits = heardPosts(facts).filter(
    (post) => post.tone === "optional" && !post.bot && !post.deferred && isUnheard(session, post),
  );
  const verb = requests.length > 0 || posts.some(asksForChange) ? "asked for changes" : "commented";
  return {
    ids: [...requests.map(reviewId), ...posts.filter(({ deferred }) => !deferred).map(({ key }) => key)],
    reason: "changes_requested",
    summary: `${authorsOf([...requests, ...posts])} ${verb}`,
    note:
      facts.threadsUnknown &&
      `Which threads are resolved is unknown: ${facts.threadsUnknown.replace(/\.$/, "")}.`,
    remedy: { action: "review_again", url: purpose.pull?.url },
    brief: briefOnReview(settings.reactions["changes-requested"].message, facts, requests, nits),
  };
}

function findBotComments(step: ChangeStep): Sighted {
  const { session, purpose, settings } = step;
  const facts = currentFacts(session);
  if (!facts) return "unknown";
  const posts = heardPosts(facts).filter(({ bot }) => bot);
  if (posts.length === 0) return "clear";

  const fresh = posts.filter((post) => !post.deferred && isDue(step, facts, post));
  // Few bots resolve their threads, so an answered one is nobody's problem.
  if (fresh.length === 0) return "unknown";
  return {
    ids: fresh.map(({ key }) => key),
    reason: "bot_comments",
    summary: `${authorsOf(fresh)} commented on the code`,
    remedy: { action: "read_comments", url: purpose.pull?.url },
    brief: briefOnReview(settings.reactions["bugbot-comments"].message, facts, [], []),
  };
}

function findConflict(step: ChangeStep): Sighted {
  const { session, purpose } = step;
  const { obstacle } = purpose;
  const { message } = step.settings.reactions["merge-conflicts"];
  if (obstacle?.kind === "diverged") {
    const { id, files, rebase } = obstacle;
    const prompt = rebase ? restackPrompt(rebase, files) : divergedPrompt(message, session.branch, files);
    const summary = divergenceOf(session, obstacle);
    return { ids: [id], reason: "diverged", summary, remedy: { action: "steer" }, brief: () => ({ prompt }) };
  }

  const facts = currentFacts(session);
  // A stacked change follows its parent by itself, and meets any conflict then.
  if (!facts || facts.mergeable === null || purpose.stack) return "unknown";
  if (facts.mergeable) return "clear";
  return {
    ids: [`conflict:${facts.head}`],
    reason: "conflict",
    summary: `The branch conflicts with ${facts.base}`,
    remedy: { action: "steer" },
    brief: () => ({ prompt: conflictPrompt(message, facts.base) }),
  };
}

function unlessAsking(find: Watch<Change>["find"]): Watch<Change>["find"] {
  return (step) => (step.purpose.question ? "unknown" : find(step));
}

/** The problems of the work. Their message is written when a turn begins. They wait while a job runs, or the agent's question is open. */
export const WORK_WATCHES: Watch<Change>[] = [
  { key: "merge-conflicts", find: unlessAsking(findConflict), recurs: "conflict:" },
  { key: "ci-failed", find: unlessAsking((step) => findRefusal(step) ?? findCiFailure(step)) },
  { key: "changes-requested", find: unlessAsking(findChangeRequests) },
  { key: "bugbot-comments", find: unlessAsking(findBotComments) },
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
    if (step.session.job?.run || step.pause) {
      stopClock(open.episode, step.now);
    } else {
      noteRelapse(step, open);
      reactTo(step, open);
    }
  }
}

/** What the last turn has left open: the agent's question, or a task on which it has changed nothing. */
export function leftOpen(step: ChangeStep): Sighted {
  const { session, purpose } = step;
  const { obstacle, unfinished, question } = purpose;
  const isWaiting = !session.job && session.queue.length === 0 && !session.exit;
  if (question && isWaiting) {
    const text = stripControl(question.text);
    return agentAsks(
      step,
      question.id,
      question.isInLastWords ? `The agent changed nothing, and said: "${text}"` : `The agent asks: ${text}`,
    );
  }
  if (obstacle?.kind !== "no_change" || !isWaiting)
    return obstacle || unfinished || question ? "unknown" : "clear";
  const words = lastWords(session);
  return agentAsks(step, obstacle.id, `The agent changed nothing${words ? `, and said: "${words}"` : ""}`);
}
