import type { Ending } from "../../../model/live/session.ts";
import type { PullFacts, PullLink, PullText, Sighting } from "../../../model/pull.ts";
import { wordsAt } from "../../../model/pull-words.ts";
import { onSighting } from "../../../session/binding/hold.ts";
import { resetClock } from "../../../session/reactions/case.ts";
import { emit } from "../../../session/step/step.ts";
import { tellPerson } from "../../../session/step/tell.ts";
import { lengthOf } from "../../../session/step/timers.ts";
import { followForge, isMergedIntoParent } from "../stack/stack.ts";
import { type Change, type ChangeStep, opensAsDraft } from "../state/change.ts";
import type { Pull } from "../state/pull.ts";
import { followBase } from "./base.ts";
import { forgetLogs } from "./external-ci.ts";
import { forgetEdited } from "./reviewers.ts";

export interface PullOpened extends PullLink {
  type: "pull_opened";
  text?: PullText;
}

export interface PullRead {
  type: "pull_read";
  facts: PullFacts;
  /** Where the facts were read, and which repository the forge showed there. */
  source?: { forge: string; seen: Sighting };
}

export function watchPull(
  step: ChangeStep,
  { id, url }: { id: string; url: string },
  pushedAt: number,
): Pull {
  const pull: Pull = {
    id,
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
    counted: { ci: null, run: null, failure: null, conflict: null, reviews: [] },
    merge: null,
  };
  step.purpose.pull = pull;
  step.effects.push({ type: "read_pull" });
  return pull;
}

function secondsSinceSpawn({ now, session }: ChangeStep): number {
  return Math.round((now - session.createdAt) / 1000);
}

export function onPullOpened(step: ChangeStep, opened: PullOpened): void {
  const { session, purpose, settings } = step;
  if (purpose.pull) return;

  const pull = watchPull(step, opened, session.createdAt);
  pull.openedAsDraft = opensAsDraft(purpose, settings);
  pull.intendedBase = session.base;
  // The agent may have opened it by itself, so the blocks count as not yet written.
  if (opened.text)
    pull.described = { isOwn: true, title: opened.text.title, prose: opened.text.prose, blocks: "" };
  for (const list of ["labels", "assignees", "reviewers"] as const) {
    if (settings.pull_request?.[list].length && !session.end) step.effects.push({ type: "furnish", list });
  }
  if (purpose.tracking.isShared) step.effects.push({ type: "unlink_issue" });
  session.metrics.time_to_first_pr_secs = secondsSinceSpawn(step);
  emit(step, "PrCreated", `Opened ${wordsAt(pull.url).name(pull.id)}`, {
    number: Number(pull.id),
    url: pull.url,
  });
}

/**
 * Everything whose change can start further checks: a new commit or base, a draft that becomes ready, and the end
 * of a check that another job needs.
 */
function checkSet(facts: PullFacts | null): string {
  const names = facts?.checks.map(
    (check) => `${check.state} ${check.state === "void" ? check.id : check.name}`,
  );
  return JSON.stringify([facts?.head, facts?.base, facts?.draft, names?.toSorted(), facts?.hiddenChecks]);
}

/** For a moment after a push, the forge may show the commit before it, even after it has shown the new one. */
function showsOldHead(step: ChangeStep, pull: Pull, facts: PullFacts): boolean {
  const { awaitedHead: awaited, replaced, facts: known } = pull;
  const lagMs = lengthOf(step, "headLag");
  if (facts.state !== "open" || facts.head === awaited?.sha) return false;
  if (facts.head === replaced?.head && facts.readAt < replaced.at + lagMs) return true;
  if (!awaited) return false;
  return facts.readAt < awaited.since + (facts.head === known?.head ? lagMs : 0);
}

export function onPullRead(step: ChangeStep, { facts, source }: PullRead): void {
  const { session, purpose } = step;
  const { pull } = purpose;
  if (!pull || session.end) return;
  const before = pull.facts;
  delete pull.isPolling;
  // Facts that seem to come from the future were read before the clock was set back, and are the older ones.
  if (before && facts.readAt < before.readAt && before.readAt <= step.now) return;
  if (source && !onSighting(step, source)) return;
  pull.polledAt = step.now;
  pull.readError = null;

  if (showsOldHead(step, pull, facts)) {
    // Nothing is current until a read shows the newer commit again.
    if (before) pull.awaitedHead ??= { sha: before.head, since: pull.replaced?.at ?? step.now };
    return;
  }
  pull.awaitedHead = null;
  if (followForge(step, facts)) return;
  followBase(step, pull, facts);
  forgetEdited(session, pull, facts);
  pull.facts = {
    ...facts,
    verdicts: facts.verdicts.filter(({ id }) => !pull.outdatedApprovals?.includes(id)),
  };

  forgetLogs(pull);

  if (JSON.stringify({ ...before, readAt: 0 }) !== JSON.stringify({ ...pull.facts, readAt: 0 })) {
    pull.changedAt = step.now;
  }
  if (checkSet(before) !== checkSet(facts)) pull.checksSince = facts.readAt;
  if (before && before.head !== facts.head) onNewHead(step, pull, before.head, facts.head);
  // The webhook of a commit status names only the commit. One that came during this read found no session with that head.
  const mayHaveMissedCue = before?.head !== facts.head && (step.lastWebhookAt ?? -1) >= facts.readAt;
  if (mayHaveMissedCue && facts.state === "open") step.effects.push({ type: "read_pull" });

  if (facts.mergeable) pull.counted.conflict = null;
  if (facts.mergeable === false && pull.counted.conflict !== facts.head) {
    pull.counted.conflict = facts.head;
    emit(step, "MergeConflicts", `The branch conflicts with ${facts.base}`, { head: facts.head }, "Action");
  }
  announceEnd(step, pull, facts);
}

function onNewHead(step: ChangeStep, pull: Pull, oldHead: string, head: string): void {
  const { session, purpose } = step;
  pull.replaced = { head: oldHead, at: step.now };
  pull.reruns = {};
  delete pull.fetchedLogs;
  delete pull.mended;
  for (const episode of Object.values(session.episodes)) resetClock(episode);
  emit(step, "PrUpdated", `The ${wordsAt(pull.url).noun} is now at ${head.slice(0, 7)}`, { head });

  // The agent could not get its work past the checks, and a person has pushed their own.
  const { job, handled } = session;
  const { obstacle } = purpose;
  if (obstacle?.kind === "check_failed" && !job && handled.includes(obstacle.id)) purpose.obstacle = null;
}

/** Null while the pull request is open. */
export function endingOf(change: Change): Ending | null {
  if (!change.pull) return null;
  const { id, url, facts } = change.pull;
  const subject = wordsAt(url).subject(id);
  if (facts?.state === "merged") {
    const where = isMergedIntoParent(change) ? ` only into ${facts.base}, which has yet to merge` : "";
    return { status: "Merged", reason: `${subject} is merged${where}`, mergedHead: facts.head };
  }
  if (facts?.state === "closed") return { status: "Killed", reason: `${subject} was closed without merging` };
  return null;
}

function announceEnd(step: ChangeStep, pull: Pull, { head, base }: PullFacts): void {
  const ending = endingOf(step.purpose);
  const data = { number: Number(pull.id), url: pull.url, head };
  if (ending?.status === "Killed") emit(step, "PrClosed", ending.reason, data);
  if (ending?.status !== "Merged") return;
  step.session.metrics.time_to_merge_secs = secondsSinceSpawn(step);
  emit(step, "PrMerged", ending.reason, data);
  emit(step, "MergeCompleted", `${head.slice(0, 7)} is in ${base}`, data);
  const { issue } = step.purpose;
  const rest = issue ? ` Rondo leaves ${issue.reference} open.` : "";
  if (isMergedIntoParent(step.purpose))
    tellPerson(step, "agent-needs-input", "ReactionEscalated", `${ending.reason}.${rest}`);
}
