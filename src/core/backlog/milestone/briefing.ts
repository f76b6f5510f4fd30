import type { MilestoneRun, OrchestratorView } from "../../model/backlog/milestone.ts";

/** Paths, as `git status` has them. */
export interface WorkspaceState {
  path: string;
  branch: string | null;
  staged: string[];
  unstaged: string[];
  untracked: string[];
}

export interface ResumeBriefing
  extends Pick<
    OrchestratorView,
    "project_id" | "state" | "milestone" | "items" | "decisions" | "waiting_for"
  > {
  last_session: MilestoneRun | null;
  workspace: (WorkspaceState & { has_changes: boolean; looks_complete: boolean }) | null;
  recommendation: string;
}

const AFTER_EXIT: Record<NonNullable<MilestoneRun["exit_reason"]>, string> = {
  clean: "ended cleanly, and a later step failed",
  hook_block: "was stopped by a hook. Mend what the hook objects to",
  context_full: "filled its context. A fresh conversation gets a briefing",
  error: "ended with an error",
  unknown: "ended for no known reason",
};

/** One that has stopped short says most about where things stand. */
export function lastRun({ sessions }: OrchestratorView): MilestoneRun | null {
  return sessions.findLast(({ status }) => status === "exited") ?? sessions.at(-1) ?? null;
}

function nextStep(view: OrchestratorView, last: MilestoneRun | null): string {
  const [decision] = view.decisions;
  const stuck = view.items.find(({ attention }) => attention);
  if (last?.status === "exited") {
    const id = last.session_id;
    return `Session ${id} ${AFTER_EXIT[last.exit_reason ?? "unknown"]}. Read \`rondo logs ${id}\`, and then \`rondo orchestrator run\` goes on with the unfinished task.`;
  }
  if (decision) return `Answer the ${decision.kind}: \`rondo inbox show ${decision.id}\`.`;
  if (view.state === "idle") return "Begin a milestone with `rondo orchestrator run`.";
  if (stuck) return `${stuck.id} needs a person: ${stuck.attention}`;
  return `${view.needs_person ? "It waits for" : "Leave it to Rondo, which waits for"}: ${view.waiting_for}.`;
}

/** Changes look complete when all of them are staged, as just before a commit. */
export function resumeBriefing(view: OrchestratorView, found: WorkspaceState | null): ResumeBriefing {
  const { project_id, state, milestone, items, decisions, waiting_for } = view;
  const last = lastRun(view);
  const loose = found ? found.unstaged.length + found.untracked.length : 0;
  const staged = found?.staged.length ?? 0;
  const workspace = found && {
    ...found,
    has_changes: staged + loose > 0,
    looks_complete: staged > 0 && loose === 0,
  };

  const advice = workspace?.looks_complete
    ? `The changes in ${workspace.path} are all staged: run \`rondo review\` there, and then commit.`
    : `The uncommitted changes in ${workspace?.path} look unfinished: keep what is sound, and do not start again.`;
  const recommendation = [nextStep(view, last), ...(workspace?.has_changes ? [advice] : [])].join(" ");
  return {
    project_id,
    state,
    milestone,
    items,
    decisions,
    waiting_for,
    last_session: last,
    workspace,
    recommendation,
  };
}
