/** Says whether work that comes after a session, an issue or a pull request may start. */
import type { Dependency } from "../../model/live/order.ts";
import type { SessionView } from "../../model/session/session.ts";

export type DependencyVerdict = Pick<Dependency, "state" | "doubt">;

const WAITING: DependencyVerdict = { state: "waiting" };
const MET: DependencyVerdict = { state: "met" };

function dead(doubt: string): DependencyVerdict {
  return { state: "dead", doubt };
}

/** A session that is `Done` has nothing to merge: it needed no change, or its project has no forge. */
export function verdictOnSession(session: Pick<SessionView, "status"> | undefined): DependencyVerdict {
  if (!session) return dead("is no longer known");
  if (session.status === "Killed") return dead("has ended without a merge");
  return session.status === "Merged" || session.status === "Done" ? MET : WAITING;
}

/** `sessions` are those on the issue that are live or have ended during the wait, oldest first. */
export function verdictOnIssue(
  issue: { state: "open" | "done" | "dropped"; isPull: boolean } | null,
  sessions: Pick<SessionView, "id" | "project_id" | "status">[],
): DependencyVerdict {
  if (!issue) return dead("cannot be found with the tokens that Rondo has");
  if (issue.isPull)
    return { open: WAITING, done: MET, dropped: dead("was closed without merging") }[issue.state];

  const latest = [...new Map(sessions.map((session) => [session.project_id, session])).values()];
  const stands = (state: Dependency["state"]) =>
    latest.find((each) => verdictOnSession(each).state === state);
  if (stands("waiting")) return WAITING;
  if (issue.state === "done") return MET;
  const killed = stands("dead");
  if (killed) return dead(`has lost its session ${killed.id} without a merge`);
  if (stands("met")) return MET;
  return issue.state === "dropped"
    ? dead("was closed without being done")
    : { ...WAITING, doubt: "has no session" };
}
