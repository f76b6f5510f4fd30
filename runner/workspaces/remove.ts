import { existsSync } from "node:fs";
import { removeTree } from "../../system/files.ts";
import { sessionStateDir } from "../layout.ts";
import { ignoredFolder } from "./contents/ignored.ts";
import { keptBrokenFolders } from "./damage.ts";
import { isHeldBy, keepWork } from "./keep.ts";
import { WORKSPACE_KINDS } from "./kinds/index.ts";
import { holderOf } from "./kinds/worktree.ts";
import { exclusively } from "./repository/remote.ts";
import { trackingRef, type Workspace } from "./workspace.ts";

/** Removes the folder and the record. A branch that the runner made goes too, if `isSpent` says so of its tip. */
async function discard(workspace: Workspace, isSpent: (tip: string) => Promise<boolean>): Promise<void> {
  const { type, source, branch, branchMadeAt } = workspace.record;
  const git = workspace.sourceGit;
  await exclusively(source, async () => {
    await WORKSPACE_KINDS[type].remove(workspace, git);
    const tip = branchMadeAt && (await git.commitOf(`refs/heads/${branch}`));
    if (!tip || !(await isSpent(tip)) || (await holderOf(git, branch))) return;
    await git.run(["update-ref", "-d", `refs/heads/${branch}`, tip]);
  });
  await removeTree(sessionStateDir(workspace.path));
}

/** Undoes a workspace that never became ready, and nothing that was there before it. */
export function rollBack(workspace: Workspace): Promise<void> {
  return discard(workspace, async (tip) => tip === workspace.record.branchMadeAt);
}

function whereabouts({ path }: Workspace, source: string, branches: string[]): string | null {
  const folders = keptBrokenFolders(path);
  const ignored = ignoredFolder(path);
  const sentences = [
    ...(existsSync(ignored) ? [`Source files that git ignores are kept at ${ignored}`] : []),
    ...(folders.length > 0 ? [`An earlier state of the workspace is kept at ${folders.join(" and ")}`] : []),
    ...(branches.length > 0 ? [`Work that was not pushed is on ${branches.join(" and ")} in ${source}`] : []),
  ];
  return sentences.join(". ") || null;
}

/** Saves unpushed work first, and throws if it cannot. Resolves to a sentence on where that work is, or null. */
export async function removeWorkspace(
  workspace: Workspace,
  mergedHead: string | null,
): Promise<string | null> {
  const { ready, source, keptOn, tracking } = workspace.record;
  if (!ready) return rollBack(workspace).then(() => whereabouts(workspace, source, []));

  const kept = keptOn ?? (existsSync(workspace.path) ? await keepWork(workspace, mergedHead) : []);
  const git = workspace.sourceGit;
  const [base] = await git.commitsOf([trackingRef(workspace.baseBranch, tracking)]);
  if (!keptOn) workspace.update({ keptOn: kept });
  await discard(workspace, (tip) => isHeldBy(git, [mergedHead, base, workspace.record.branchMadeAt], tip));
  return whereabouts(workspace, source, kept);
}
