import type { MergeResult, PullFacts } from "../model/pull.ts";
import { markHandled } from "../reaction/episode.ts";
import { priorityOf, tellPerson } from "../reaction/tell.ts";
import { hasOwnWork } from "../session/job.ts";
import type { Merge, Pull, Session } from "../session/session.ts";
import { beginStep, type Context, emit, reached, type Step } from "../session/step.ts";
import { isChosenBase } from "./base.ts";
import { ciState } from "./ci.ts";
import { currentFacts } from "./current.ts";
import { approvals, botComments, isDue, reviewState } from "./review.ts";

/** With pauses that double, a little over an hour. */
const DEFAULT_RETRIES = 11;
const QUICKEST_RETRY_MS = 1000;
/** The queue may take a moment to show a pull request that it has accepted. */
const QUEUE_LAG_MS = 5000;

/** The facts on which a merge is allowed: approved and green at their head, with nothing left to do. */
export function readyToMerge(step: Step): PullFacts | null {
  const { session } = step;
  const facts = currentFacts(session);
  if (facts?.state !== "open" || facts.draft || facts.mergeable !== true) return null;
  if (facts.purged || session.pull?.readError) return null;
  if (session.end || session.exit || session.paused || session.obstacle) return null;
  if (session.job?.run || hasOwnWork(session)) return null;

  if (botComments(facts).some((comment) => isDue(step, comment))) return null;
  return reviewState(step, facts) === "approved" && ciState(step).state === "passing" ? facts : null;
}

/** By the project's rule, or by a person. */
export function wantsMerge(step: Step): boolean {
  const { pull } = step.session;
  if (!pull?.facts) return false;
  const rule = step.settings.reactions["approved-and-green"];
  const isAutomatic = rule.enabled && rule.action === "auto_merge" && isChosenBase(step, pull.facts);
  return isAutomatic || pull.orderedHead === pull.facts.head;
}

function attemptKey({ settings }: Step, facts: PullFacts): string {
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
export function forgetStaleMerge(step: Step): void {
  const { pull } = step.session;
  const facts = currentFacts(step.session);
  if (!pull?.merge || pull.merge.state === "asked" || facts?.queued) return;

  const isWanted =
    facts && !facts.draft && facts.mergeable !== false && reviewState(step, facts) === "approved";
  if (!isWanted || ciState(step).state !== "passing") pull.merge = null;
}

/** Asks for a merge once for the same facts, unless GitHub only put it off. */
export function pursueMerge(step: Step, pull: Pull, facts: PullFacts): void {
  const key = attemptKey(step, facts);
  const { merge } = pull;
  if (merge?.state === "asked" || facts.queued) return;

  if (merge?.state === "queued" && merge.head === facts.head) {
    if (facts.readAt >= merge.at + QUEUE_LAG_MS)
      refuse(step, pull, { ...merge, key }, "It left the merge queue");
    else if (reached(step, merge.at + QUEUE_LAG_MS)) step.effects.push({ type: "read_pull" });
  } else if (merge?.key !== key) {
    ask(step, pull, key, 0);
  } else if (merge.state === "postponed" && reached(step, merge.retryAt)) {
    ask(step, pull, key, merge.count);
  }
  if (pull.merge?.state === "refused") step.needs.push(refusalNeed(step, pull.merge.reason));
}

function ask(step: Step, pull: Pull, key: string, count: number): void {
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

function refusalNeed({ session }: Step, reason: string): string {
  const remedy = `Merge it yourself, or mend that and use \`rondo session retry ${session.id}\`.`;
  return `GitHub did not merge ${session.pull?.url}: ${reason.replace(/\.$/, "")}. ${remedy}`;
}

function refuse(step: Step, pull: Pull, { key, count }: Merge, reason: string): void {
  pull.merge = { key, count, state: "refused", reason };
  const id = `ready:${pull.facts?.head}:${reason}`;
  if (step.session.handled.includes(id)) return;
  markHandled(step.session, [id]);
  tellPerson(step, "approved-and-green", "ReactionEscalated", refusalNeed(step, reason));
}

/** The commit to merge, if a merge is wanted on the facts as they are now. */
export function mergeTarget(session: Session, context: Context): PullFacts | null {
  const step = beginStep(structuredClone(session), context);
  return wantsMerge(step) && session.pull?.merge?.state === "asked" ? readyToMerge(step) : null;
}

export function onMergeTried(step: Step, { result }: { result: MergeResult }): void {
  const { pull } = step.session;
  if (pull?.merge?.state !== "asked" || !pull.facts || step.session.end) return;
  const { key, count } = pull.merge;
  const retries = step.settings.reactions["approved-and-green"].retries ?? DEFAULT_RETRIES;

  if (result.kind === "unwanted") {
    const reason = "The pull request was not ready after all";
    pull.merge = { key, count: 1, state: "postponed", reason, retryAt: step.now + QUICKEST_RETRY_MS };
    return;
  }
  if (result.kind === "queued") {
    pull.merge = { key, count, state: "queued", head: pull.facts.head, at: step.now };
  } else if (result.kind === "refused" || (result.kind === "postponed" && count > retries)) {
    refuse(step, pull, pull.merge, result.reason);
  } else {
    // Even a merge that GitHub confirms becomes a fact only through a read.
    const reason = result.kind === "merged" ? "GitHub does not show the merge yet" : result.reason;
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
