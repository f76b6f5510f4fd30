import { Refusal } from "../model/refusal.ts";
import { refuseEnded } from "../session/commands.ts";
import { emit, reached, type Step } from "../session/step.ts";
import { currentFacts } from "./current.ts";
import { pursueMerge, readyToMerge, wantsMerge } from "./merge-gate.ts";

/** How long an order outlasts a GitHub that cannot be read. */
const ORDER_PATIENCE_MS = 600_000;

/** The commit that a person could merge now, and that nobody is merging. */
export function readyCommit(step: Step): string | null {
  const facts = readyToMerge(step);
  if (!facts || facts.queued) return null;
  return !wantsMerge(step) || step.session.pull?.merge?.state === "refused" ? facts.head : null;
}

/** A person's merge passes the same gate as an automatic one, and only for the commit that they saw. */
export function orderMerge(step: Step, { commit, by }: { commit: string; by: string }): void {
  const { id, end, pull, shown } = step.session;
  if (end) throw refuseEnded(id, end.status);
  if (!pull) throw new Refusal(409, `Session ${id} has no pull request`);
  const facts = readyToMerge(step);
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
export function forgetStaleOrder(step: Step): void {
  const { pull } = step.session;
  if (!pull) return;
  const facts = currentFacts(step.session);
  const isBrieflyUnread = pull.readError && !reached(step, pull.readError.since + ORDER_PATIENCE_MS);
  const isUndecided = facts?.mergeable === null || facts?.queued || isBrieflyUnread;
  if (facts?.head !== pull.orderedHead || !(isUndecided || readyToMerge(step))) delete pull.orderedHead;
  if (pull.merge?.state === "postponed" && !wantsMerge(step)) pull.merge = null;
}

/** False without an order. It waits for no threshold of the reaction. */
export function pursueOrder(step: Step): boolean {
  const { pull } = step.session;
  const facts = pull?.orderedHead ? readyToMerge(step) : null;
  if (pull && facts) pursueMerge(step, pull, facts);
  return facts !== null;
}
