import type { MergeResult, PullFacts } from "../../../model/pull.ts";
import type { Need } from "../../../model/session/need.ts";
import { forgeName } from "../../../model/settings/settings.ts";
import { isNews } from "../../../session/reactions/case.ts";
import { emit } from "../../../session/step/step.ts";
import { priorityOf, tellPerson } from "../../../session/step/tell.ts";
import { lengthOf, reached } from "../../../session/step/timers.ts";
import { ciState } from "../pull/ci.ts";
import { approvals, heardPosts, isDue, reviewState } from "../pull/reviewers.ts";
import { type ChangeStep, currentFacts, hasOwnWork } from "../state/change.ts";
import type { Merge, Pull } from "../state/pull.ts";
import { holdOn } from "./holds.ts";

/** The pauses between the tries double, so these last a little over an hour. */
const DEFAULT_RETRIES = 11;
const QUICKEST_RETRY_MS = 1000;

/** The facts on which a merge is allowed: approved and green at their head, with nothing left to do. */
export function readyToMerge(step: ChangeStep): PullFacts | null {
  const { session, purpose } = step;
  const facts = currentFacts(session);
  if (facts?.state !== "open" || facts.draft || facts.mergeable !== true) return null;
  if (facts.purged || purpose.stack || purpose.pull?.readError) return null;
  if (session.end || session.exit || session.paused || purpose.obstacle) return null;
  if (session.job?.run || hasOwnWork(session)) return null;

  if (heardPosts(facts).some((post) => isDue(step, facts, post))) return null;
  return reviewState(step, facts) === "approved" && ciState(step).state === "passing" ? facts : null;
}

/** Whether the project's rule or a person wants the pull request merged once it is ready. */
export function wantsMerge(step: ChangeStep): boolean {
  const { pull } = step.purpose;
  if (!pull?.facts) return false;
  const rule = step.settings.reactions["approved-and-green"];
  const isAutomatic = rule.enabled && rule.action === "auto_merge" && !holdOn(step, pull.facts);
  return isAutomatic || pull.orderedHead === pull.facts.head;
}

function attemptKey({ settings }: ChangeStep, facts: PullFacts): string {
  const method = settings.reactions["approved-and-green"].merge_method;
  return JSON.stringify([
    facts.head,
    facts.base,
    facts.blocked,
    method,
    approvals(facts).map((verdict) => verdict.id),
  ]);
}

/** An attempt says nothing about a pull request that has since lost its approval or its green. */
export function forgetStaleMerge(step: ChangeStep): void {
  const { pull } = step.purpose;
  const facts = currentFacts(step.session);
  if (!pull?.merge || pull.merge.state === "asked" || facts?.queued) return;

  const isWanted =
    facts && !facts.draft && facts.mergeable !== false && reviewState(step, facts) === "approved";
  if (!isWanted || ciState(step).state !== "passing") pull.merge = null;
}

/** Asks for a merge once for the same facts, unless the forge only put it off. */
export function pursueMerge(step: ChangeStep, pull: Pull, facts: PullFacts): void {
  const key = attemptKey(step, facts);
  const { merge } = pull;
  if (merge?.state === "asked" || facts.queued) return;

  if (merge?.state === "queued" && merge.head === facts.head) {
    const hasLeft = facts.readAt >= merge.at + lengthOf(step, "queueLag");
    if (hasLeft) refuse(step, pull, { ...merge, key }, "It left the merge queue");
  } else if (merge?.key !== key) {
    ask(step, pull, key, 0);
  } else if (merge.state === "postponed" && reached(step, merge.retryAt)) {
    ask(step, pull, key, merge.count);
  }
}

function ask(step: ChangeStep, pull: Pull, key: string, count: number): void {
  pull.merge = { key, count: count + 1, state: "asked" };
  step.effects.push({ type: "merge" });
  if (count > 0) return;
  const data = { reaction: "approved-and-green", action: "auto_merge" };
  emit(
    step,
    "ReactionTriggered",
    "Approved and green: merging",
    data,
    priorityOf(step.settings.reactions["approved-and-green"]),
  );
}

export function refusedMergeNeed({ purpose: { pull }, settings }: ChangeStep, why: string): Need {
  const summary = `${forgeName(settings)} did not merge ${pull?.url}: ${why.replace(/\.$/, "")}`;
  return { reason: "merge_refused", summary, remedy: { action: "merge_by_hand", url: pull?.url } };
}

function refuse(step: ChangeStep, pull: Pull, { key, count }: Merge, reason: string): void {
  pull.merge = { key, count, state: "refused", reason };
  if (isNews(step.session, `ready:${pull.facts?.head}:${reason}`))
    tellPerson(step, "approved-and-green", "ReactionEscalated", refusedMergeNeed(step, reason));
}

/** The facts on which to merge, if a merge has been asked for and is still wanted. */
export function mergeTarget(step: ChangeStep): PullFacts | null {
  return wantsMerge(step) && step.purpose.pull?.merge?.state === "asked" ? readyToMerge(step) : null;
}

export function onMergeTried(step: ChangeStep, { result }: { result: MergeResult }): void {
  const { pull } = step.purpose;
  if (pull?.merge?.state !== "asked" || !pull.facts || step.session.end) return;
  const { key, count } = pull.merge;
  const retries = step.settings.reactions["approved-and-green"].retries ?? DEFAULT_RETRIES;

  if (result.kind === "unwanted") {
    const reason = "It was not ready after all";
    pull.merge = { key, count: 1, state: "postponed", reason, retryAt: step.now + QUICKEST_RETRY_MS };
    return;
  }
  if (result.kind === "queued") {
    pull.merge = { key, count, state: "queued", head: pull.facts.head, at: step.now };
  } else if (result.kind === "refused" || (result.kind === "postponed" && count > retries)) {
    refuse(step, pull, pull.merge, result.reason);
  } else {
    // Even a merge that the forge confirms becomes a fact only through a read.
    const reason =
      result.kind === "merged" ? `${forgeName(step.settings)} does not show the merge yet` : result.reason;
    pull.merge = {
      key,
      count,
      state: "postponed",
      reason,
      retryAt: step.now + QUICKEST_RETRY_MS * 2 ** Math.min(count, DEFAULT_RETRIES),
    };
  }
  step.effects.push({ type: "read_pull" });
}
