import type { SessionView } from "./session.ts";

/** The values of `next.reason` for which a waiting session is held back: by another's merge, the brake, or a pause. */
export const HELD_REASONS = ["dependency", "stacked", "restacking", "brake", "halted"];

export function isHeld(next: SessionView["next"]): boolean {
  return next?.step === "wait" && HELD_REASONS.includes(next.reason);
}
