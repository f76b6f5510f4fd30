import { basename } from "node:path";
import { commitTree, isClean, snapshotTree } from "./changes.ts";
import type { Git } from "./git.ts";
import type { Workspace } from "./workspace.ts";

/** A Git LFS file that was never pushed is left as its pointer, so that the rest of the work can be reached. */
export const WITHOUT_LOST_LFS_FILES = { GIT_LFS_SKIP_DOWNLOAD_ERRORS: "1" };

/** The work at one moment: the last commit, and a tree with the uncommitted changes on top. */
export interface Snapshot {
  head: string;
  tree: string;
}

/** A half-done merge or rebase could not be taken up elsewhere, so it counts as not begun. */
export async function takeSnapshot(workspace: Workspace): Promise<Snapshot> {
  const { git, record } = workspace;
  const isMidway = workspace.operation !== null;
  const tip = isMidway ? `refs/heads/${record.branch}` : "HEAD";
  const hasChanges = !isMidway && !(await isClean(workspace));
  const [head = "", tree = ""] = (await git.run(["rev-parse", tip, `${tip}^{tree}`])).split("\n");
  return { head, tree: hasChanges ? await snapshotTree(workspace) : tree };
}

/** A checkpoint is a bundle of what the base lacks. Its one ref is a commit of the snapshot's tree on its head. */
export async function writeBundle(
  workspace: Workspace,
  { head, tree }: Snapshot,
  file: string,
): Promise<void> {
  const { git } = workspace;
  const ref = `refs/rondo/checkpoints/${basename(workspace.path)}`;
  await git.run(["update-ref", ref, await commitTree(git, tree, head)]);
  try {
    await git.run(["bundle", "create", "--quiet", file, ref, `^${await workspace.base()}`]);
  } finally {
    await git.run(["update-ref", "-d", ref]);
  }
}

/** Resolves to the bundle's commit, whose objects the repository then has. */
export async function readBundle(git: Git, file: string): Promise<{ commit: string; head: string }> {
  const [commit = ""] = (await git.run(["bundle", "unbundle", file])).split(" ");
  return { commit, head: await git.run(["rev-parse", `${commit}^`]) };
}

/** What was uncommitted is uncommitted again. */
export async function restoreUncommitted({ git, record }: Workspace, commit: string): Promise<void> {
  // A clone of a shallow repository gets only what a ref holds.
  if (!(await git.commitOf(commit))) await git.run(["fetch", "--quiet", "--no-tags", record.source, commit]);
  await git.with(WITHOUT_LOST_LFS_FILES).run(["read-tree", "--reset", "-u", commit]);
  await git.run(["reset", "--quiet"]);
}
