import type { SessionView } from "../../src/core/model/session/session.ts";

/** Every job is queued for a moment, so only a wait of this length or more is shown. */
const NOTABLE_WAIT_MS = 5000;

type Seen = Pick<SessionView, "turn" | "activity" | "detail">;

/** Returns a function to call at each poll. That gives the reason why the session waits, or null until the wait is long. */
export function watchWaits(): (session: Seen | null, now: number) => string | null {
  let wait: { reason: string | null; since: number } = { reason: null, since: 0 };
  return (session, now) => {
    const isWaiting = session !== null && (session.turn !== "running" || session.activity === "Blocked");
    const reason = isWaiting ? session.detail : null;
    if (reason !== wait.reason) wait = { reason, since: now };
    return now - wait.since >= NOTABLE_WAIT_MS ? reason : null;
  };
}
