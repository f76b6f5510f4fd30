/** A person takes a session's work to a checkout of their own, and hands it back. The session is paused meanwhile. */
import type { HandedChanges, PresentWork } from "../../../model/session/checkout.ts";
import { attentionText, type Need } from "../../../model/session/need.ts";
import type { ProjectSettings } from "../../../model/settings/settings.ts";
import { iso } from "../../../model/text/time.ts";
import { handbackPrompt } from "../../../prompts/steering.ts";
import { noteAnswer, refuseCommand, requireLive, SHARED } from "../../../session/inputs.ts";
import { emit, queueMessage } from "../../../session/step/step.ts";
import type { ChangeSession, ChangeStep } from "../state/change.ts";

export interface CheckOut {
  type: "check_out";
  id: string;
  by: string;
  machine: string;
  force?: boolean;
}

export interface HandBack {
  type: "hand_back";
  id: string;
  changes?: HandedChanges;
  note?: string;
}

export type CheckoutInput = CheckOut | HandBack | { type: "cancel_checkout"; id: string };

type HeldCheckout = NonNullable<ChangeSession["purpose"]["checkout"]>;

function holderOf({ by, machine }: HeldCheckout): string {
  return `${by} on ${machine}`;
}

/** Asking again with the same id changes nothing. */
export function checkOut(step: ChangeStep, { id, by, machine, force }: CheckOut): void {
  const { session, purpose, now } = step;
  requireLive(session);
  const earlier = purpose.checkout;
  if (earlier?.id === id) return;
  if (earlier && !force) {
    const remedy = "Ask them to hand it back, or take it with `rondo checkout --force`";
    throw refuseCommand(
      step,
      `is checked out by ${holderOf(earlier)}, since ${iso(earlier.since)}. ${remedy}`,
    );
  }
  const isTaken = earlier !== undefined;
  purpose.checkout = {
    id,
    by,
    machine,
    since: now,
    wasPaused: earlier?.wasPaused ?? session.paused,
    isTaken,
  };
  SHARED.pause(step, { type: "pause" });
  const from = earlier ? `, who has taken it from ${holderOf(earlier)}` : "";
  emit(step, "ReactionTriggered", `Checked out by ${holderOf(purpose.checkout)}${from}`, {
    reaction: "checkout",
  });
}

/** The checkout with this id. It is refused if the session has ended, was resumed, or was taken by somebody else. */
export function requireCheckout(step: ChangeStep, id: string): HeldCheckout {
  const { checkout } = step.purpose;
  requireLive(step.session);
  if (checkout?.id === id) return checkout;
  throw refuseCommand(
    step,
    checkout
      ? `is now checked out by ${holderOf(checkout)}`
      : "is not checked out: it was resumed meanwhile. `rondo handback --force` adds your changes to what it has done since",
  );
}

/** For a checkout that could not be made. A session that was paused before it stays so. */
export function cancelCheckout(step: ChangeStep, { id }: { id: string }): void {
  const { wasPaused, isTaken } = requireCheckout(step, id);
  delete step.purpose.checkout;
  step.session.paused = wasPaused || isTaken;
  emit(step, "ReactionTriggered", "The checkout was given up", { reaction: "checkout" });
}

/** Resumes the session. The note is an ordinary message, which is left to the caller. */
export function handBack(step: ChangeStep, { id, changes }: HandBack): void {
  const { session, purpose } = step;
  const checkout = requireCheckout(step, id);
  delete purpose.checkout;
  if (changes) {
    purpose.handback = changes.commit;
    queueMessage(step, "handback", handbackPrompt(changes));
    noteAnswer(session);
  }
  // During a pause from before the checkout, somebody may have changed the workspace itself.
  if (changes || (checkout.wasPaused && session.workspaces.length > 0)) purpose.unpublished = true;
  SHARED.resume(step, { type: "resume" });
  const message = `Handed back by ${checkout.by}${changes ? "" : ", unchanged"}`;
  emit(step, "ReactionTriggered", message, { reaction: "handback" });
}

/** A plain resume ends a checkout too. The runner then looks whether the person has pushed the work. */
export function leaveCheckout(step: ChangeStep): void {
  const { purpose } = step;
  if (!purpose.checkout) return;
  const message = `Resumed while ${holderOf(purpose.checkout)} had it. Of their work, it gets only what they have pushed`;
  emit(step, "ReactionTriggered", message, { reaction: "checkout" });
  delete purpose.checkout;
  purpose.wasCheckedOut = true;
}

export function onHandbackDone({ purpose }: ChangeStep, commit: string): void {
  if (purpose.handback === commit) delete purpose.handback;
}

export function showCheckout({ session, purpose: { checkout } }: ChangeStep): void {
  const { shown, end, id } = session;
  delete shown.checkout;
  if (!checkout || end) return;
  const need: Need = {
    reason: "paused",
    summary: `Checked out by ${holderOf(checkout)}`,
    note: "`rondo handback` there returns the work. Resuming goes on without what they have not pushed.",
    remedy: { action: "resume" },
  };
  shown.checkout = { by: checkout.by, machine: checkout.machine, since: iso(checkout.since) };
  shown.need = need;
  shown.attention = attentionText(id, need);
}

function doubtAbout({ job, checkpointLag, purpose, workspaces }: ChangeSession): string | null {
  if (job?.kind === "turn" && job.run) return job.waiting?.reason ?? "Its turn has not stopped yet";
  if (checkpointLag && !checkpointLag.isAllPushed) return checkpointLag.reason;
  return purpose.checkout?.wasPaused && workspaces.length > 0
    ? "It was paused already, and no checkpoint is made of what people change in its workspace during a pause"
    : null;
}

export function presentWork(session: ChangeSession, settings: ProjectSettings): PresentWork {
  const { base, checkpoint, checkpointLag, purpose } = session;
  return {
    base,
    pushed: purpose.pushed ?? null,
    has_bundle: purpose.handback !== undefined || (checkpoint !== null && !checkpointLag?.isAllPushed),
    doubt: doubtAbout(session),
    allowed: settings.guard?.allow ?? [],
  };
}
