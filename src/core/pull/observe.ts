import { onSighting } from "../binding/hold.ts";
import type { PullFacts } from "../model/pull.ts";
import { resetClock } from "../reaction/episode.ts";
import { endSession } from "../session/end.ts";
import type { Input } from "../session/input.ts";
import type { Pull } from "../session/session.ts";
import { emit, type Step } from "../session/step.ts";
import { followBase } from "./base.ts";

/** How long GitHub may go on showing the head from before a push. */
const HEAD_LAG_MS = 30_000;

export function watchPull(
  step: Step,
  { number, url }: { number: number; url: string },
  pushedAt: number,
): Pull {
  const pull: Pull = {
    number,
    url,
    openedAsDraft: false,
    facts: null,
    pushedAt,
    fixSent: false,
    awaitedHead: null,
    polledAt: step.now,
    changedAt: step.now,
    checksSince: step.now,
    readError: null,
    reruns: {},
    counted: { run: null, failure: null, conflict: null, reviews: [] },
    merge: null,
  };
  step.session.pull = pull;
  step.effects.push({ type: "read_pull" });
  return pull;
}

function secondsSinceSpawn({ now, session }: Step): number {
  return Math.round((now - session.createdAt) / 1000);
}

export function onPullOpened(step: Step, opened: { number: number; url: string }): void {
  const { session } = step;
  if (session.pull) return;

  const pull = watchPull(step, opened, session.createdAt);
  pull.openedAsDraft = step.settings.scm_config?.config.draft ?? false;
  pull.intendedBase = session.base;
  if (session.issueShared) step.effects.push({ type: "unlink_issue" });
  session.metrics.time_to_first_pr_secs = secondsSinceSpawn(step);
  emit(step, "PrCreated", `Opened pull request #${opened.number}`, { number: pull.number, url: pull.url });
}

/**
 * Everything whose change can start further checks: a new commit or base, a draft that becomes ready, and the end
 * of a check that another job needs.
 */
function checkSet(facts: PullFacts | null): string {
  const names = facts?.checks.map(
    (check) => `${check.state} ${check.state === "void" ? check.id : check.name}`,
  );
  return JSON.stringify([facts?.head, facts?.base, facts?.draft, names?.toSorted()]);
}

/** For a moment after a push, GitHub may show the commit before it, even after it has shown the new one. */
function showsOldHead({ awaitedHead: awaited, replaced, facts: known }: Pull, facts: PullFacts): boolean {
  if (facts.state !== "open" || facts.head === awaited?.sha) return false;
  if (facts.head === replaced?.head && facts.readAt < replaced.at + HEAD_LAG_MS) return true;
  if (!awaited) return false;
  return facts.readAt < awaited.since + (facts.head === known?.head ? HEAD_LAG_MS : 0);
}

export function onPullRead(step: Step, { facts, source }: Extract<Input, { type: "pull_read" }>): void {
  const { session } = step;
  const { pull } = session;
  if (!pull || session.end) return;
  const before = pull.facts;
  // Facts that seem to come from the future were read before the clock was set back, and are the older ones.
  if (before && facts.readAt < before.readAt && before.readAt <= step.now) return;
  if (source && !onSighting(step, source)) return;
  pull.polledAt = step.now;
  pull.readError = null;

  if (showsOldHead(pull, facts)) {
    // Nothing is current until a read shows the newer commit again.
    if (before) pull.awaitedHead ??= { sha: before.head, since: pull.replaced?.at ?? step.now };
    return;
  }
  pull.awaitedHead = null;
  followBase(step, pull, facts);
  pull.facts = {
    ...facts,
    verdicts: facts.verdicts.filter(({ id }) => !pull.outdatedApprovals?.includes(id)),
  };

  if (JSON.stringify({ ...before, readAt: 0 }) !== JSON.stringify({ ...pull.facts, readAt: 0 })) {
    pull.changedAt = step.now;
  }
  if (checkSet(before) !== checkSet(facts)) pull.checksSince = facts.readAt;
  if (before && before.head !== facts.head) onNewHead(step, pull, before.head, facts.head);
  // A commit status names only its commit, so one that came during this read was not known to be about it.
  const mayHaveMissedCue = before?.head !== facts.head && (step.lastWebhookAt ?? -1) >= facts.readAt;
  if (mayHaveMissedCue && facts.state === "open") step.effects.push({ type: "read_pull" });

  if (facts.mergeable) pull.counted.conflict = null;
  if (facts.mergeable === false && pull.counted.conflict !== facts.head) {
    pull.counted.conflict = facts.head;
    emit(step, "MergeConflicts", `The branch conflicts with ${facts.base}`, { head: facts.head }, "Action");
  }
  if (facts.state !== "open") onClosed(step, pull, facts);
}

function onNewHead(step: Step, pull: Pull, oldHead: string, head: string): void {
  const { session } = step;
  pull.replaced = { head: oldHead, at: step.now };
  pull.reruns = {};
  for (const episode of Object.values(session.episodes)) resetClock(episode);
  emit(step, "PrUpdated", `The pull request is now at ${head.slice(0, 7)}`, { head });

  // The agent could not get its work past the checks, and a person has pushed their own.
  const { obstacle, job, handled } = session;
  if (obstacle?.kind === "check_failed" && !job && handled.includes(obstacle.id)) session.obstacle = null;
}

function onClosed(step: Step, pull: Pull, facts: PullFacts): void {
  const data = { number: pull.number, url: pull.url, head: facts.head };
  if (facts.state === "closed") {
    const reason = `Pull request #${pull.number} was closed without merging`;
    emit(step, "PrClosed", reason, data);
    endSession(step, "Killed", reason);
    return;
  }
  const reason = `Pull request #${pull.number} is merged`;
  step.session.metrics.time_to_merge_secs = secondsSinceSpawn(step);
  emit(step, "PrMerged", reason, data);
  emit(step, "MergeCompleted", `${facts.head.slice(0, 7)} is in ${facts.base}`, data);
  endSession(step, "Merged", reason);
}
