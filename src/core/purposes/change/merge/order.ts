import type { PullFacts } from "../../../model/pull.ts";
import { Refusal } from "../../../model/refusal.ts";
import type { Need } from "../../../model/session/need.ts";
import { refuseWithoutPull, requireLive } from "../../../session/inputs.ts";
import {
  markHandled,
  resetClock,
  standingCases,
  trackCase,
  type Watch,
} from "../../../session/reactions/case.ts";
import { needFor, watchClock } from "../../../session/reactions/react.ts";
import type { Sighted } from "../../../session/step/problem.ts";
import { emit } from "../../../session/step/step.ts";
import { tellPerson } from "../../../session/step/tell.ts";
import { hasRunOut } from "../../../session/step/timers.ts";
import { reviewState } from "../pull/reviewers.ts";
import { stackedReason } from "../stack/stack.ts";
import { type Change, type ChangeStep, currentFacts } from "../state/change.ts";
import type { Pull } from "../state/pull.ts";
import { forgetStaleMerge, pursueMerge, readyToMerge, refusedMergeNeed, wantsMerge } from "./gate.ts";
import { holdOn } from "./holds.ts";

/** The commit that a person could merge now, and that nobody is merging. */
export function readyCommit(step: ChangeStep): string | null {
  const facts = readyToMerge(step);
  if (!facts || facts.queued) return null;
  return !wantsMerge(step) || step.purpose.pull?.merge?.state === "refused" ? facts.head : null;
}

/** A person's merge passes the same gate as an automatic one, and only for the commit that they saw. */
export function orderMerge(step: ChangeStep, { commit, by }: { commit: string; by: string }): void {
  const { pull } = step.purpose;
  const { shown } = step.session;
  requireLive(step.session);
  if (!pull) throw refuseWithoutPull(step);
  const facts = readyToMerge(step);
  const { stack } = step.purpose;
  if (stack)
    throw new Refusal(409, `${pull.url} is never merged into its parent. ${stackedReason(stack).text}`);
  if (!facts) {
    throw new Refusal(409, `Only what is approved and green is merged. ${pull.url} is not: ${shown.detail}`);
  }
  const head = facts.head.slice(0, 7);
  if (!facts.head.startsWith(commit)) {
    throw new Refusal(409, `The head of ${pull.url} is now ${head}. Look at that before you merge`);
  }
  if (readyCommit(step) === null) return;

  pull.orderedHead = facts.head;
  pull.merge = null;
  emit(step, "ReactionTriggered", `${by} asked to merge ${head}`, { reaction: "merge", head: facts.head });
}

/** An order lapses once its commit is not ready, so that nothing is merged long after the person has looked. */
function forgetStaleOrder(step: ChangeStep): void {
  const { pull } = step.purpose;
  if (!pull) return;
  const facts = currentFacts(step.session);
  const isBrieflyUnread = pull.readError && !hasRunOut(step, "mergeOrder", pull.readError.since);
  const isUndecided = facts?.mergeable === null || facts?.queued || isBrieflyUnread;
  if (facts?.head !== pull.orderedHead || !(isUndecided || readyToMerge(step))) delete pull.orderedHead;
  if (pull.merge?.state === "postponed" && !wantsMerge(step)) pull.merge = null;
}

function findReady(step: ChangeStep): Sighted {
  const facts = currentFacts(step.session);
  if (facts && reviewState(step, facts) !== "approved") return "clear";
  if (!facts || !readyToMerge(step)) return "unknown";
  const url = step.purpose.pull?.url;
  const summary = `Approved and green${facts.hiddenChecks === "unknown" ? ", as far as the token can see" : ""}`;
  const ready = { ids: [`ready:${facts.head}`], reason: "ready", summary, brief: null };
  const hold = holdOn(step, facts);
  if (!hold) return { ...ready, remedy: { action: "merge", url } };
  return {
    ...ready,
    note: `${hold.text}.`,
    remedy: { action: hold.code === "other_base" ? "confirm_merge" : "merge_held", url },
  };
}

const READY: Watch<Change> = { key: "approved-and-green", find: findReady, recurs: "ready:" };

/** The facts on which a person's order is carried out. An order does not wait for the reaction's threshold. */
function orderedFacts(step: ChangeStep): PullFacts | null {
  return step.purpose.pull?.orderedHead ? readyToMerge(step) : null;
}

/** Merges what is ready, on a person's order or by the project's rule, or else tells a person that it is ready. */
export function actOnReady(step: ChangeStep, pull: Pull): void {
  forgetStaleOrder(step);
  forgetStaleMerge(step);
  const open = trackCase(step, READY);
  const ordered = orderedFacts(step);
  if (ordered) pursueMerge(step, pull, ordered);
  if (ordered || !open || !pull.facts) return;

  const { key, rule, problem, episode, fresh } = open;
  if (fresh.length > 0) {
    markHandled(step.session, fresh);
    episode.escalation = null;
    resetClock(episode);
    emit(step, "MergeReady", problem.summary, { head: pull.facts.head, url: pull.url }, "Action");
  }
  if (wantsMerge(step)) pursueMerge(step, pull, pull.facts);
  else if (rule.enabled && fresh.length > 0) tellPerson(step, key, "ReactionTriggered", needFor(open));
  if (rule.enabled) watchClock(step, open, false);
}

export function mergeNeed(step: ChangeStep): Need | undefined {
  const { pull } = step.purpose;
  const [open] = standingCases(step, [READY]);
  if (!pull || pull.facts?.queued || !(open || orderedFacts(step))) return undefined;
  if (!wantsMerge(step)) return open && needFor(open);
  return pull.merge?.state === "refused" ? refusedMergeNeed(step, pull.merge.reason) : undefined;
}
