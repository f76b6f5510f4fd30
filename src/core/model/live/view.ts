import { requesterView } from "../account/person.ts";
import { formatUsd } from "../money/money.ts";
import type { SessionView } from "../session/session.ts";
import { iso } from "../text/time.ts";
import type { Job, Session } from "./session.ts";

/** For a session of a purpose that lacks these, or that an earlier release has stored. */
export const NOTHING_SHOWN = {
  proof: null,
  evidence: null,
  answer: null,
  schedule: null,
  requested_reviewers: [],
  waiting_since: null,
};

/** The session's job, unless that is a clean-up. */
function turnOf({ job }: Session): Job | null {
  return job?.kind === "cleanup" ? null : job;
}

/** In dollars. Null when it is unknown. */
export function costOf(session: Session): string | null {
  const { nanoUsd, unpriced } = session.cost;
  // The running job may yet say what its tokens cost.
  const isPriced = unpriced.length === 0 || (turnOf(session) !== null && unpriced[0] === session.fence);
  return nanoUsd === null || !isPriced ? null : formatUsd(nanoUsd);
}

export function sessionView(session: Session): SessionView {
  const turn = turnOf(session);
  return {
    id: session.id,
    project_id: session.projectId,
    ...NOTHING_SHOWN,
    ...session.shown,
    title: session.title,
    branch: session.branch,
    base: session.base,
    role: session.role,
    agent_name: session.agent,
    requested_by: session.requestedBy && requesterView(session.userId, session.requestedBy),
    paused: session.paused,
    turn: turn && (turn.run ? "running" : "queued"),
    attach_command: turn?.run?.terminal?.attachCommand ?? null,
    shared_terminal: turn?.run?.terminal?.sharedAddress ?? null,
    runner_id: session.runnerId,
    workspace_path: session.workspacePath,
    exit_reason: session.exitReason,
    cost_usd: costOf(session),
    metrics: session.metrics,
    created_at: iso(session.createdAt),
    last_activity_at: iso(session.lastActivityAt),
    restored_at: session.restoredAt === null ? null : iso(session.restoredAt),
    archived_at: session.end && iso(session.end.at),
  };
}
