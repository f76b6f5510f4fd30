import type { SessionView } from "../../src/core/model/session/session.ts";

/** Every job is queued for a moment, which is no news. */
const NOTABLE_WAIT_MS = 5000;

type Seen = Pick<SessionView, "turn" | "activity" | "detail">;

/** Is given the session at each look. It returns what holds the session up, once that has lasted, and else null. */
export function watchWaits(): (session: Seen | null, now: number) => string | null {
  let wait: { reason: string | null; since: number } = { reason: null, since: 0 };
  return (session, now) => {
    const isWaiting = session !== null && (session.turn !== "running" || session.activity === "Blocked");
    const reason = isWaiting ? session.detail : null;
    if (reason !== wait.reason) wait = { reason, since: now };
    return now - wait.since >= NOTABLE_WAIT_MS ? reason : null;
  };
}
