import { basename } from "node:path";
import { removeTree } from "../../../system/files.ts";
import type { Git } from "../../../system/git/git.ts";
import { exclusively } from "../repository/remote.ts";
import { keepCommit } from "../rescue.ts";
import type { Workspace } from "../workspace.ts";
import type { WorkspaceKind } from "./kind.ts";

export const worktree: WorkspaceKind = {
  create: (workspace, { git }, options) => exclusively(git.cwd, () => create(workspace, git, options)),
  remove: ({ path }, source) => removeWorktree(source, path),
};

async function listWorktrees(source: Git): Promise<{ path: string; ref: string | undefined }[]> {
  const blocks = (await source.run(["worktree", "list", "--porcelain"])).split("\n\n");
  return blocks.map((block) => ({
    path: /^worktree (.*)$/m.exec(block)?.[1] ?? "",
    ref: /^branch (.*)$/m.exec(block)?.[1],
  }));
}

export async function holderOf(source: Git, branch: string): Promise<string | undefined> {
  return (await listWorktrees(source)).find(({ ref }) => ref === `refs/heads/${branch}`)?.path;
}

async function create(
  workspace: Workspace,
  source: Git,
  { start, takeOver }: { start: string; takeOver: boolean },
): Promise<void> {
  const { branch } = workspace.record;
  const tip = await source.commitOf(`refs/heads/${branch}`);
  const holder = tip && (await holderOf(source, branch));

  if (holder && takeOver && basename(holder) === basename(workspace.path)) {
    // Two runners share this checkout, and the session has left the other one. Its files stay as they are.
    await source.at(holder).run(["update-ref", "--no-deref", "HEAD", tip]);
  } else if (holder) {
    throw new Error(`The branch ${branch} is checked out at ${holder}. Switch that folder to another branch`);
  }

  if (tip === null) workspace.update({ branchMadeAt: start });
  else if (!(await source.contains(start, tip))) await keepCommit(source, branch, tip);
  if (tip !== start) await source.run(["update-ref", `refs/heads/${branch}`, start, tip ?? ""]);
  await source.run(["worktree", "add", "--quiet", "--no-checkout", "--", workspace.path, branch]);
}

/** Not `git worktree prune`, which would also forget the user's own worktrees on a drive that is not mounted. */
export async function removeWorktree(source: Git, path: string): Promise<void> {
  await removeTree(path);
  const isListed = (await listWorktrees(source)).some((each) => each.path === path);
  if (isListed) await source.run(["worktree", "remove", "--force", "--force", "--", path]);
}
