import type { Workspace } from "../workspace.ts";
import { headMoves, madeHere } from "./history.ts";

/** Work that was begun in the workspace, and lies beside the session's branch. */
export interface SideWork {
  commit: string;
  /** The branch or stash entry that holds it. Null: it was left on a detached HEAD. */
  name: string | null;
  subject: string;
}

/** A worktree shares its stash with the user and other sessions, so an entry is told by the branch in its subject. */
async function stashes(workspace: Workspace, branches: string[], made: Set<string>): Promise<SideWork[]> {
  const { git, record } = workspace;
  const sinceSecs = Math.floor((record.checkedOut?.atMs ?? 0) / 1000);
  const rows = await git.lines([
    "log",
    "--walk-reflogs",
    "--ignore-missing",
    "--format=%H %P%x00%ct%x00%gs",
    "refs/stash",
    "--",
  ]);
  return rows.flatMap((row, index) => {
    const [ids = "", time, subject = ""] = row.split("\0");
    const [commit = "", parent = ""] = ids.split(" ");
    const branch = /^(?:WIP on|On) ([^:]+):/.exec(subject)?.[1] ?? "";
    const isOwn =
      record.type === "clone" || made.has(parent) || (branches.includes(branch) && Number(time) >= sinceSecs);
    return isOwn ? { commit, name: `stash@{${index}}`, subject } : [];
  });
}

/** Stash entries, and the commits on branches and detached heads that the agent has left, which `head` lacks. */
export async function findSideWork(workspace: Workspace, head: string): Promise<SideWork[]> {
  const { git, record } = workspace;
  const moves = await headMoves(workspace);
  const made = madeHere(moves);
  const departures = moves.flatMap(({ from, action }) => {
    const place = /^checkout: moving from (\S+) to /.exec(action)?.[1];
    return place && place !== record.branch ? { commit: from, place } : [];
  });
  const found = await stashes(workspace, [record.branch, ...departures.map(({ place }) => place)], made);

  for (const { commit: left, place } of departures.filter(({ commit }) => made.has(commit))) {
    const name = place === left ? null : place;
    // A branch that the agent has deleted is given up.
    const commit = name ? await git.commitOf(`refs/heads/${name}`) : left;
    if (!commit || found.some((each) => each.commit === commit)) continue;
    const lacking = ["log", "-1", "--cherry-pick", "--left-only", "--no-merges", "--format=%h %s"];
    const subject = await git.run([...lacking, `${commit}...${head}`, "--"]);
    if (subject !== "") found.push({ commit, name, subject });
  }
  return found;
}
