/** A stacked change follows its parent's branch, and moves to the parent's base once that has merged. */
import { isMissingBase } from "../../../model/branch.ts";
import { dependencyView } from "../../../model/live/order.ts";
import type { PullFacts } from "../../../model/pull.ts";
import { wordsAt } from "../../../model/pull-words.ts";
import type { DependencyView } from "../../../model/session/dependency.ts";
import type { Need } from "../../../model/session/need.ts";
import { isNews } from "../../../session/reactions/case.ts";
import type { Reason } from "../../../session/step/purpose.ts";
import { emit } from "../../../session/step/step.ts";
import { tellPerson } from "../../../session/step/tell.ts";
import { lengthOf, pauseAfter, reached } from "../../../session/step/timers.ts";
import { type Change, type ChangeStep, isAtRest } from "../state/change.ts";
import type { Stack, StackParent } from "../state/stack.ts";

const MAX_TIPS = 50;

/** The parent is read again at once, since it may have changed before the session was there to be cued. */
export function newStack(parent: StackParent): Stack {
  return { parent, tips: parent.head ? [parent.head] : [], readAt: 0 };
}

export function onParentRead(step: ChangeStep, { parent }: { parent: StackParent }): void {
  const { stack } = step.purpose;
  if (!stack || stack.move || step.session.end) return;
  // A read that began before a person's word must not take that back.
  if (stack.parent.state === "waived" && parent.name === stack.parent.name) return;
  const isNew =
    parent.branch !== stack.parent.branch || (parent.head ?? stack.parent.head) !== stack.parent.head;
  if (isNew) delete stack.isGone;
  if (parent.head && !stack.tips.includes(parent.head))
    stack.tips = [...stack.tips, parent.head].slice(-MAX_TIPS);
  // The parent has been merged into its own parent, or has dropped out of the stack.
  if (parent.branch !== stack.parent.branch) setBase(step, stack, parent.branch);
  stack.parent = parent;
  if (nextParentId(stack)) stack.readAt = 0;
}

function isOver({ parent: { state, isHandedOver }, isGone }: Stack): boolean {
  return state === "waived" || (state === "met" && (!isHandedOver || isGone === true));
}

/** A parent that is over while it was stacked itself has not reached the base, so its own parent takes its place. */
export function nextParentId(stack: Stack): string | undefined {
  return isOver(stack) ? stack.parent.below : undefined;
}

function setBase({ session }: ChangeStep, stack: Stack, base: string): void {
  session.base = base;
  stack.retarget = "due";
}

function isRetargeting({ session, purpose: { pull } }: ChangeStep): boolean {
  return pull !== null && pull.facts?.base !== session.base;
}

function retarget(step: ChangeStep, stack: Stack): void {
  const { session, purpose, effects } = step;
  if (!purpose.pull?.facts || !stack.retarget || session.exit) return;
  purpose.pull.intendedBase = session.base;
  if (isRetargeting(step) && stack.retarget === "due") effects.push({ type: "retarget" });
  stack.retarget = isRetargeting(step) ? "asked" : undefined;
}

function beginMove(step: ChangeStep, stack: Stack, why: string): void {
  const { session, purpose } = step;
  const { base } = stack.parent;
  stack.move = {};
  setBase(step, stack, base);
  emit(step, "ReactionTriggered", `${why}, so the work moves to ${base}`, { reaction: "stack" });
  if (session.workspaces.length === 0 && !purpose.work) leaveStack(step);
}

function leaveStack({ purpose }: ChangeStep): void {
  if (purpose.stack) purpose.formerParent = purpose.stack.parent;
  delete purpose.stack;
}

/** A person lets the work go on without a parent that it waits for. False when it does not wait. */
export function waiveParent(step: ChangeStep): boolean {
  const { stack } = step.purpose;
  if (!stack || stack.move || isOver(stack) || !stackHold(step)) return false;
  stack.parent.state = "waived";
  stack.readAt = 0;
  return true;
}

export function followParent(step: ChangeStep): void {
  const { session, purpose } = step;
  const { stack } = purpose;
  const emptied = emptiedNeed(step);
  if (emptied && isNews(session, `emptied:${purpose.work?.head}`))
    tellPerson(step, "agent-needs-input", "ReactionEscalated", emptied);
  if (!stack) return;
  const { name, state, head, below } = stack.parent;
  if (!stack.move && isOver(stack) && !below)
    beginMove(
      step,
      stack,
      state === "met" ? `${name} is finished` : `A person has let it go on without ${name}`,
    );
  retarget(step, stack);
  if (stack.move) {
    // The pull request changes its base first, so that CI runs on the moved commits against the right one.
    if (!purpose.stack || stack.move.isAsked || !isAtRest(session) || isRetargeting(step)) return;
    stack.move.isAsked = true;
    purpose.unpublished = true;
    return;
  }

  const need = stackHold(step)?.need;
  if (need && isNews(session, `dead:${name}`))
    tellPerson(step, "agent-needs-input", "ReactionEscalated", need);
  if (state === "met" && !nextParentId(stack)) return;
  // Nothing cues the merge of a pull request whose session is gone.
  const pauseMs =
    state === "waiting" ? lengthOf(step, "parent") : pauseAfter("dependency", Number.POSITIVE_INFINITY);
  if (reached(step, stack.readAt + pauseMs)) readParent(step, stack);
  if (state !== "waiting") return;

  const isBehind = purpose.work && head && head !== purpose.work.fork && head !== stack.followed;
  if (!isBehind || stack.isGone || !isAtRest(session)) return;
  stack.followed = head;
  purpose.unpublished = true;
  emit(step, "ReactionTriggered", `${name} has changed. Moving the work onto that`, { reaction: "stack" });
}

function readParent(step: ChangeStep, stack: Stack): void {
  stack.readAt = step.now;
  step.effects.push({ type: "read_parent" });
}

/** Why the session runs no job now, if the stack is why. */
export function stackHold(step: ChangeStep): { about: Reason; need?: Need } | null {
  const { stack, pull } = step.purpose;
  if (!stack) return null;
  const { name, state, doubt, head, branch, base, below } = stack.parent;
  const waiting = (text: string): Reason => ({ code: "dependency", text });
  if (stack.move) {
    const text = `Moving the ${wordsAt(pull?.url).noun} to ${base}`;
    return isRetargeting(step) ? { about: { code: "restacking", text } } : null;
  }
  if (nextParentId(stack)) return { about: { code: "restacking", text: `Leaving ${name}` } };
  if (state === "dead") {
    const summary = `It is stacked on ${name}, which ${doubt}`;
    const note = `Going on moves its own commits ${below ? `onto the work of ${below}` : `to ${base}`}.`;
    return {
      about: waiting(summary),
      need: { reason: "dependency", summary, note, remedy: { action: "start" } },
    };
  }
  if (stack.isGone) return { about: waiting(`Waiting for ${name}, whose branch ${branch} is gone`) };
  const isUnborn = state === "waiting" && head === null && stack.tips.length === 0;
  return isUnborn ? { about: waiting(`Waiting for ${name} to push the branch that it is stacked on`) } : null;
}

/** Without a forge, the parent is waited for as well. It is then shown once, as that wait stands. */
export function withParent(awaited: DependencyView[], parent: StackParent): DependencyView[] {
  const own = awaited.find(({ name }) => name === parent.name) ?? dependencyView(parent);
  return [{ ...own, is_stack: true }, ...awaited.filter((each) => each !== own)];
}

/** The parent has made the whole change itself, so the move has left a pull request with nothing in it. */
export function emptiedNeed({ session, purpose }: ChangeStep): Need | undefined {
  const { formerParent, work, pull } = purpose;
  if (!formerParent || work?.file_count !== 0 || work.head !== pull?.facts?.head || !isAtRest(session))
    return undefined;
  const summary = `Nothing is left to merge, since ${formerParent.name} has made the same change`;
  return { reason: "emptied", summary, note: `Close ${pull.url}.`, remedy: { action: "other" } };
}

/** A person has merged the work into its parent's branch, so it has yet to reach the base. */
export function isMergedIntoParent({ stack, pull }: Change): boolean {
  return stack !== undefined && pull?.facts?.state === "merged" && pull.facts.base !== stack.parent.base;
}

/** Why a stacked pull request is not merged, also when it is approved and green. */
export function stackedReason({ parent, move }: Stack): Reason {
  return {
    code: "stacked",
    text: move ? `Moving the work to ${parent.base}` : `Stacked on ${parent.name}, which merges first`,
  };
}

/** A turn has completed on this base. On the parent's base, that shows that the work has moved. */
export function noteMoved(step: ChangeStep, base: string | undefined): void {
  const { stack } = step.purpose;
  if (!stack?.move) return;
  if (base === step.session.base) leaveStack(step);
  else delete stack.move.isAsked;
}

/** True when a turn on `base` has failed only because the parent's branch is gone, as it is after many a merge. */
export function lostParentBranch(step: ChangeStep, base: string | undefined, message: string): boolean {
  const { stack } = step.purpose;
  if (!stack || !base || base === stack.parent.base || !isMissingBase(message, base)) return false;
  if (base === step.session.base) noteGone(step, stack);
  return true;
}

/** The pull request could not be opened, since its base is gone. The turn that moves the work opens it. */
export function onParentGone(step: ChangeStep): void {
  const { stack } = step.purpose;
  if (!stack || step.session.end) return;
  step.purpose.unpublished = true;
  noteGone(step, stack);
}

function noteGone(step: ChangeStep, stack: Stack): void {
  stack.isGone = true;
  readParent(step, stack);
}

/**
 * Takes note of what the forge has done to a stacked pull request. True when it has closed that because the parent's
 * branch was deleted. Such a pull request cannot be opened again, so the work gets a new one once it has moved.
 */
export function followForge(step: ChangeStep, facts: PullFacts): boolean {
  const { purpose, session } = step;
  const { stack, pull } = purpose;
  if (!stack || !pull) return false;
  if (facts.state === "open" && facts.base !== session.base && facts.base !== pull.facts?.base) {
    if (stack.move) stack.retarget = "due";
    else readParent(step, stack);
  }
  if (facts.state !== "closed" || !facts.baseGone) return false;

  const news = `${wordsAt(pull.url).subject(pull.id)} was closed because ${facts.base} was deleted. The work gets a new one`;
  emit(step, "PrClosed", news, { number: Number(pull.id), url: pull.url, head: facts.head });
  purpose.pull = null;
  purpose.lostPull = true;
  purpose.unpublished = true;
  Object.assign(session.shown, { ci: null, review: null });
  if (facts.base === session.base) noteGone(step, stack);
  return true;
}
