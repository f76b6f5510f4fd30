/** A stacked change follows its parent's branch, and moves to the parent's base once that has merged. */
import { isMissingBase } from "../../../model/branch.ts";
import type { PullFacts } from "../../../model/pull.ts";
import { wordsAt } from "../../../model/pull-words.ts";
import type { Need } from "../../../model/session/need.ts";
import { isNews } from "../../../session/reactions/case.ts";
import type { Reason } from "../../../session/step/purpose.ts";
import { emit } from "../../../session/step/step.ts";
import { tellPerson } from "../../../session/step/tell.ts";
import { lengthOf, reached } from "../../../session/step/timers.ts";
import { type ChangeStep, isAtRest } from "../state/change.ts";
import type { Stack, StackParent } from "../state/stack.ts";

const MAX_TIPS = 50;

/** The parent is read again at once, since it may have changed before the session was there to be cued. */
export function newStack(parent: StackParent): Stack {
  return { parent, tips: parent.head ? [parent.head] : [], readAt: 0 };
}

export function onParentRead(step: ChangeStep, { parent }: { parent: StackParent }): void {
  const { stack } = step.purpose;
  if (!stack || stack.move || step.session.end) return;
  const isNew =
    parent.branch !== stack.parent.branch || (parent.head ?? stack.parent.head) !== stack.parent.head;
  if (isNew) delete stack.isGone;
  if (parent.head && !stack.tips.includes(parent.head))
    stack.tips = [...stack.tips, parent.head].slice(-MAX_TIPS);
  // The parent has been merged into its own parent, so that is the one to follow now.
  if (parent.branch !== stack.parent.branch) setBase(step, stack, parent.branch);
  stack.parent = parent;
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
  if (!stack || stack.move || !stackHold(step)) return false;
  stack.parent.state = "waived";
  return true;
}

export function followParent(step: ChangeStep): void {
  const { session, purpose } = step;
  const { stack } = purpose;
  if (!stack) return;
  const { name, state, head, isHandedOver } = stack.parent;
  const isFinished = state === "met" && (!isHandedOver || stack.isGone);
  if (!stack.move && (isFinished || state === "waived"))
    beginMove(step, stack, isFinished ? `${name} is finished` : `A person has let it go on without ${name}`);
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
  if (state !== "waiting") return;
  if (reached(step, stack.readAt + lengthOf(step, "parent"))) readParent(step, stack);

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
  const { name, state, doubt, head, branch, base } = stack.parent;
  const waiting = (text: string): Reason => ({ code: "dependency", text });
  if (stack.move) {
    const text = `Moving the ${wordsAt(pull?.url).noun} to ${base}`;
    return isRetargeting(step) ? { about: { code: "restacking", text } } : null;
  }
  if (state === "dead") {
    const summary = `It is stacked on ${name}, which ${doubt}`;
    const note = `Going on moves its own commits to ${base}.`;
    return {
      about: waiting(summary),
      need: { reason: "dependency", summary, note, remedy: { action: "start" } },
    };
  }
  if (stack.isGone) return { about: waiting(`Waiting for ${name}, whose branch ${branch} is gone`) };
  const isUnborn = state === "waiting" && head === null && stack.tips.length === 0;
  return isUnborn ? { about: waiting(`Waiting for ${name} to push the branch that it is stacked on`) } : null;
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

/** True when a turn has failed only because the parent's branch is gone, as it is after many a merge. */
export function lostParentBranch(step: ChangeStep, message: string): boolean {
  const { stack, turn } = step.purpose;
  if (!stack || !turn?.base || turn.base === stack.parent.base || !isMissingBase(message, turn.base))
    return false;
  if (turn.base === step.session.base) noteGone(step, stack);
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
