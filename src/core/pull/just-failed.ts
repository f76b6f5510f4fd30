import type { Session } from "../session/session.ts";
import { currentFacts } from "./current.ts";

/** An agent takes longer than this to start, so a newer read would hardly make its prompt truer. */
const MOMENT_MS = 500;

/** A read has found failed checks a moment ago, with all of their logs, and no review that might be over by now. */
export function hasJustFailed(session: Session, now: number): boolean {
  const facts = currentFacts(session);
  if (!facts || facts.threads.length > 0 || now - (session.pull?.changedAt ?? 0) > MOMENT_MS) return false;
  const failures = facts.checks.flatMap(({ failure }) => failure ?? []);
  return failures.length > 0 && !failures.some(({ lacksLog }) => lacksLog);
}
