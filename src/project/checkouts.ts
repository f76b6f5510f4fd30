import { Refusal } from "../core/model/refusal.ts";
import type { PresentWork } from "../core/model/session/checkout.ts";
import type { ChangeSession } from "../core/purposes/change/state/change.ts";
import { presentWork, requireCheckout } from "../core/purposes/change/work/checkout.ts";
import { stepOn } from "../core/purposes/decide.ts";
import { checkpointKey, handbackKey } from "../store/files/checkpoints.ts";
import { requireArrived } from "./arrival.ts";
import { heldSession, type JobHolder } from "./jobs.ts";
import type { Writer } from "./writer.ts";

/** `key` is where the bundle is stored, if the work has one. */
export interface LocatedWork {
  work: PresentWork;
  key: string | null;
}

/** Null when the session has ended. */
function liveChange(writer: Writer, id: string): ChangeSession | null {
  requireArrived(writer, id);
  const session = writer.sessions.get(id);
  if (!session || session.end) return null;
  const change = writer.sessions.change(id);
  if (!change) throw new Refusal(409, `Session ${id} writes no code, so it has no work to check out`);
  return change;
}

/** Null when the session has ended. Work that was handed back is newer than the checkpoint, until a runner has saved it. */
export function locateWork(writer: Writer, id: string): LocatedWork | null {
  const session = liveChange(writer, id);
  if (!session) return null;
  const { store, settings } = writer;
  const { handback } = session.purpose;
  const work = presentWork(session, settings);
  const key = handback ? handbackKey(store, id, handback) : checkpointKey(store, id, session.checkpoint ?? 0);
  return { work, key: work.has_bundle ? key : null };
}

/** False when the session has ended. It throws if the session is no longer in that checkout. */
export function holdsCheckout(writer: Writer, id: string, checkoutId: string): boolean {
  const session = liveChange(writer, id);
  if (session) requireCheckout(stepOn(session, writer.context(id)), checkoutId);
  return session !== null;
}

/** The commit of the work that a job's turn is to take in. */
export function handbackFor(writer: Writer, holder: JobHolder): string | null {
  return writer.sessions.change(heldSession(writer, holder).id)?.purpose.handback ?? null;
}
