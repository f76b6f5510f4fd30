/** Since when a session has been waiting for a person, or has been held back. */
import type { Session, Shown } from "../model/live/session.ts";
import { isHeld } from "../model/session/held.ts";
import { iso } from "../model/text/time.ts";
import type { Step } from "./step/purpose.ts";

function waitReason({ need, next }: Shown): string | null {
  if (need) return need.reason;
  return next && isHeld(next) ? next.reason : null;
}

/** An earlier release did not note when a wait began, and the earliest did not note its reason either. */
function hasUnknownStart({ waits }: Session, before: Shown, reason: string): boolean {
  return waits === undefined && before.attention !== null && (before.need?.reason ?? reason) === reason;
}

/**
 * A wait lasts as long as its reason does. While the purpose is unsure of its facts, a wait that seems to be over is
 * remembered: a forge forgets for a moment whether a pull request can be merged, each time that its base moves.
 */
export function noteWait(step: Step, before: Shown): void {
  const { session, now } = step;
  const reason = waitReason(session.shown);
  const waits = !session.end && step.rules.isUnsure?.(step) ? { ...session.waits } : {};
  let since: number | null = null;
  if (reason !== null) {
    const known = hasUnknownStart(session, before, reason) ? null : session.waits?.[reason];
    since = known === undefined ? now : known;
    waits[reason] = since;
  }
  session.waits = waits;
  session.shown.waiting_since = since === null ? null : iso(since);
}
