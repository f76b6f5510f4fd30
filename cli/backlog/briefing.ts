import { existsSync } from "node:fs";
import { dataOf } from "../../client/client.ts";
import {
  lastRun,
  type ResumeBriefing,
  resumeBriefing,
  type WorkspaceState,
} from "../../src/core/backlog/milestone/briefing.ts";
import type { OrchestratorView } from "../../src/core/model/backlog/milestone.ts";
import { gitAt } from "../../system/git/git.ts";
import { probe } from "../../system/probe.ts";
import { connect } from "../connection.ts";
import { type Line, print } from "../output.ts";
import type { ProjectOptions } from "./options.ts";
import { itemLines, readOrchestrator } from "./orchestrator.ts";
import { facts, heading } from "./render.ts";

const MAX_NAMED_PATHS = 10;

/** Returns the last session's workspace if that session has exited and is on this machine, and else the current checkout. */
async function findWorkspace(view: OrchestratorView): Promise<string | null> {
  const last = lastRun(view);
  const route = (await connect()).sessions[":id"];
  const session =
    last?.status === "exited" ? await dataOf(route.$get({ param: { id: last.session_id } })) : null;
  if (session?.workspace_path && existsSync(session.workspace_path)) return session.workspace_path;
  return (await probe("git", ["rev-parse", "--show-toplevel"])).output;
}

async function readWorkspace(path: string): Promise<WorkspaceState> {
  const git = gitAt(path);
  const entries = await git.list(["status", "--porcelain", "-z", "--no-renames", "--untracked-files=all"]);
  const having = (mark: RegExp): string[] =>
    entries.filter((entry) => mark.test(entry)).map((entry) => entry.slice(3));
  const branch = await git.ask(["symbolic-ref", "--quiet", "--short", "HEAD"]);
  return { path, branch, staged: having(/^[^ ?]/), unstaged: having(/^.[^ ?]/), untracked: having(/^\?/) };
}

function named(paths: string[] = []): string {
  const more = paths.length > MAX_NAMED_PATHS ? `, and ${paths.length - MAX_NAMED_PATHS} more` : "";
  return paths.slice(0, MAX_NAMED_PATHS).join(", ") + more;
}

function render(briefing: ResumeBriefing): Line[] {
  const { state, milestone, last_session: last, workspace } = briefing;
  const task = briefing.items.find(({ id }) => id === last?.item_id)?.task;
  const exit = last?.exit_reason ? `, exit reason ${last.exit_reason}` : "";
  return [
    ...facts({
      State: state,
      Milestone: milestone && `${milestone.id}: ${milestone.name}`,
      "Last session": last && `${last.session_id} (${last.purpose}): ${last.status}${exit}`,
      "Its task": task,
      Workspace:
        workspace && `${workspace.path}${workspace.has_changes ? "" : ", with no uncommitted change"}`,
      Staged: named(workspace?.staged),
      Unstaged: named(workspace?.unstaged),
      Untracked: named(workspace?.untracked),
    }),
    ...itemLines(briefing),
    ...heading("What to do"),
    briefing.recommendation,
  ];
}

export async function showBriefing(options: ProjectOptions): Promise<void> {
  const view = await readOrchestrator(options);
  const path = await findWorkspace(view);
  print(options, resumeBriefing(view, path === null ? null : await readWorkspace(path)), render);
}
