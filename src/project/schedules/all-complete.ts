/**
 * `all-complete` is sent by the last session to end, and a schedule's run that had nothing to do sends nothing.
 * If other work has ended while such a run was live, the run must send it after all. This file remembers when that is so.
 */
import { endsQuietly } from "../../core/purposes/change/work/conclude.ts";
import { type AnySession, withPurpose } from "../../core/purposes/index.ts";
import type { Writer } from "../writer.ts";

/** It is kept as a receipt, which a backup carries. */
const KEY = "all-complete";

export function isAllCompleteOwed({ memory }: Writer, session: AnySession | undefined): boolean {
  const isScheduled = withPurpose("change", session)?.purpose.schedule !== undefined;
  return isScheduled && memory.receipt(KEY)?.value === "owed";
}

/** Called for every change to a session. */
export function noteAllComplete(writer: Writer, session: AnySession, before: AnySession | undefined): void {
  const change = withPurpose("change", session);
  if (!change?.end || before?.end || !writer.settings.schedules) return;
  if (!writer.sessions.hasLiveBesides(change.id)) writer.memory.keepReceipt(KEY, "sent");
  else if (!endsQuietly(change)) writer.memory.keepReceipt(KEY, "owed");
}
