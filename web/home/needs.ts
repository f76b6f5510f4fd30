import type { Decision } from "../../src/core/model/backlog/decision.ts";
import type { SessionView } from "../../src/core/model/session/session.ts";
import type { Status } from "../../src/core/model/status.ts";

const BROKEN: Status[] = ["Exited", "CiFailed", "CiFixFailed", "MergeConflicts"];
const URGENCY = { broken: 0, asking: 1, decidable: 2, waiting: 3 };

export type RankedNeed = { id: string; rank: number; since: string } & (
  | { decision: Decision }
  | { session: SessionView }
);

function isStuck({ kind }: Decision): boolean {
  return kind === "escalation" || kind === "convergence_failure";
}

function rankOf({ status, activity, paused, ready_commit }: SessionView): number {
  if (paused) return URGENCY.waiting;
  if (BROKEN.includes(status) || activity === "Blocked") return URGENCY.broken;
  if (activity === "WaitingInput" || status === "Working") return URGENCY.asking;
  return ready_commit ? URGENCY.decidable : URGENCY.waiting;
}

/** Most urgent first, and then oldest first. A session that has an open decision is listed by that. */
export function needsOf(decisions: Decision[], sessions: SessionView[]): RankedNeed[] {
  const decided = new Set(decisions.map(({ session_id }) => session_id));
  const needs: RankedNeed[] = [
    ...decisions.map((decision) => {
      const rank = isStuck(decision) ? URGENCY.broken : URGENCY.decidable;
      return { id: decision.id, rank, since: decision.created_at, decision };
    }),
    ...sessions
      .filter(({ id, attention }) => attention !== null && !decided.has(id))
      .map((session) => ({ id: session.id, rank: rankOf(session), since: session.created_at, session })),
  ];
  return needs.sort((a, b) => a.rank - b.rank || a.since.localeCompare(b.since));
}
