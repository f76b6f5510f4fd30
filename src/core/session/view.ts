import { takesSlot } from "../fleet/ticket.ts";
import { formatUsd } from "../model/money/money.ts";
import type { SessionView } from "../model/session/session.ts";
import type { Session } from "./session.ts";
import { iso } from "./step.ts";

export function sessionView(session: Session): SessionView {
  const { job, cost } = session;
  const turn = job && takesSlot(job) ? job : null;
  // The running turn may yet say what its tokens cost.
  const isPriced = cost.unpricedSince === null || (turn !== null && cost.unpricedSince === session.fence);
  return {
    id: session.id,
    project_id: session.projectId,
    ...session.shown,
    title: session.title,
    branch: session.branch,
    issue_id: session.issue?.id ?? null,
    role: session.role,
    agent_name: session.agent,
    pr_url: session.pull?.url ?? session.subject?.url ?? null,
    pr_number: session.pull?.number ?? null,
    paused: session.paused,
    turn: turn && (turn.run ? "running" : "queued"),
    overlaps: session.end ? [] : Object.keys(session.overlaps),
    attach_command: turn?.run?.terminal?.attachCommand ?? null,
    shared_terminal: turn?.run?.terminal?.sharedAddress ?? null,
    runner_id: session.runnerId,
    workspace_path: session.workspacePath,
    exit_reason: session.exitReason,
    cost_usd: cost.nanoUsd === null || !isPriced ? null : formatUsd(cost.nanoUsd),
    metrics: session.metrics,
    created_at: iso(session.createdAt),
    last_activity_at: iso(session.lastActivityAt),
    restored_at: session.restoredAt === null ? null : iso(session.restoredAt),
    archived_at: session.end && iso(session.end.at),
  };
}
