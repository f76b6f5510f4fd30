import { cpSync, existsSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { gitFolders } from "../agents/git-folders.ts";
import { sessionStateDir } from "../layout.ts";
import { commitTree, isClean, newFiles, snapshotTree } from "./changes.ts";
import type { Git } from "./git.ts";
import { WORKSPACE_KINDS } from "./kinds.ts";
import { keepCommit } from "./rescue.ts";
import { exclusively } from "./source.ts";
import { checkedOutSubmodules, hasUnpushedCommit } from "./submodules.ts";
import { baseCommit, type Workspace } from "./workspace.ts";
import { holderOf } from "./worktree.ts";

/** Removes the folder and the record. A branch that the runner made goes too, if `isSpent` says so of its tip. */
async function discard(workspace: Workspace, isSpent: (tip: string) => Promise<boolean>): Promise<void> {
  const { type, source, branch, branchMadeAt } = workspace.record;
  const git = workspace.git.at(source);
  await exclusively(source, async () => {
    await WORKSPACE_KINDS[type].remove(workspace, git);
    const tip = branchMadeAt && (await git.commitOf(`refs/heads/${branch}`));
    if (!tip || !(await isSpent(tip)) || (await holderOf(git, branch))) return;
    await git.run(["update-ref", "-d", `refs/heads/${branch}`, tip]);
  });
  rmSync(sessionStateDir(workspace.path), { recursive: true, force: true });
}

/** Undoes a workspace that never became ready, and nothing that was there before it. */
export function rollBack(workspace: Workspace): Promise<void> {
  return discard(workspace, async (tip) => tip === workspace.record.branchMadeAt);
}

async function isHeldBy(git: Git, tips: (string | null)[], commit: string): Promise<boolean> {
  if (tips.includes(commit)) return true;
  // A tip that somebody else pushed may never have been fetched.
  const others = tips.flatMap((tip) => (tip ? `^${tip}` : []));
  return (await git.run(["rev-list", "--max-count=1", "--ignore-missing", commit, ...others, "--"])) === "";
}

async function requireSavedSubmodules(workspace: Workspace): Promise<void> {
  for (const submodule of await checkedOutSubmodules(workspace)) {
    if ((await isClean(submodule)) && !(await hasUnpushedCommit(workspace, submodule))) continue;
    throw new Error(`The submodule ${submodule.folder} in it has changes of its own, which cannot be saved`);
  }
}

/** A clone's other branches and its stashes would go with it. Those of a worktree are in the source. */
async function sideWork({ git, record }: Workspace, kept: string[]): Promise<string[]> {
  if (record.type !== "clone") return [];
  const branches = await git.run(["for-each-ref", "--format=%(objectname)", "refs/heads"]);
  const stashes = await git.run(["stash", "list", "--format=%H"]);
  const commits: string[] = [];
  for (const tip of new Set(`${branches}\n${stashes}`.split("\n").filter((line) => line !== ""))) {
    const isHere = (await git.run(["rev-list", "-1", tip, "--not", "--remotes", ...kept, "--"])) === "";
    const inSource = ["rev-list", "-1", tip, "--not", "--all", "--"];
    const source = git.at(record.source);
    if (!isHere && !((await source.commitOf(tip)) && (await source.run(inSource)) === "")) commits.push(tip);
  }
  return commits;
}

/** A commit holds only pointers to Git LFS files, whose content a clone has in a store of its own. */
async function copyToSource({ git, path, record }: Workspace, commit: string): Promise<void> {
  const flags = ["--quiet", "--no-tags", "--no-recurse-submodules", "--no-write-fetch-head"];
  await git.at(record.source).run(["fetch", ...flags, path, commit]);
  const store = join(path, ".git", "lfs", "objects");
  const target = join(gitFolders(record.source)?.common ?? record.source, "lfs", "objects");
  const isWanted = (from: string, to: string): boolean => statSync(from).isDirectory() || !existsSync(to);
  if (existsSync(store)) cpSync(store, target, { recursive: true, filter: isWanted });
}

/** The head, with a commit of the uncommitted work on top if there is any. */
async function lastWork(workspace: Workspace): Promise<string> {
  if (await isClean(workspace)) return workspace.head();
  const nested = (await newFiles(workspace)).find((path) => path.endsWith("/"));
  if (nested) throw new Error(`${nested} in it is a git repository of its own, which cannot be saved`);

  const { git } = workspace;
  const [head, tree] = [await workspace.head(), await snapshotTree(workspace)];
  return tree === (await git.run(["rev-parse", "HEAD^{tree}"])) ? head : commitTree(git, tree, head);
}

/** Resolves to the branches of the source repository that now hold work which was never pushed. */
async function keepWork(workspace: Workspace, mergedHead: string | null): Promise<string[]> {
  const { git, record } = workspace;
  const ref = `refs/heads/${record.branch}`;
  await requireSavedSubmodules(workspace);
  const work = await lastWork(workspace);
  const tip = await git.commitOf(ref);
  const extendsBranch = tip !== null && (await workspace.isOnBranch());
  if (extendsBranch && work !== tip) await git.run(["update-ref", ref, work, tip]);

  const saved = [mergedHead, record.integrated, await workspace.base()];
  const kept: string[] = [];
  const own = extendsBranch || tip === null ? [work] : [work, tip];
  for (const commit of new Set([...own, ...(await sideWork(workspace, own))])) {
    if (await isHeldBy(git, saved, commit)) continue;
    const source = git.at(record.source);
    if (record.type === "clone") await copyToSource(workspace, commit);
    const isOnBranch = (await source.commitOf(ref)) === commit;
    kept.push(isOnBranch ? record.branch : await keepCommit(source, record.branch, commit));
  }
  return kept;
}

/** Saves unpushed work first, and throws if it cannot. Resolves to a sentence on where that work is, or null. */
export async function removeWorkspace(
  workspace: Workspace,
  mergedHead: string | null,
): Promise<string | null> {
  const { ready, source, keptOn } = workspace.record;
  if (!ready) return rollBack(workspace).then(() => null);

  const kept = keptOn ?? (existsSync(workspace.path) ? await keepWork(workspace, mergedHead) : []);
  const git = workspace.git.at(source);
  const landed = [mergedHead, await baseCommit(git, workspace.baseBranch)];
  if (!keptOn) workspace.update({ keptOn: kept });
  await discard(workspace, (tip) => isHeldBy(git, landed, tip));
  return kept.length > 0 ? `Work that was not pushed is on ${kept.join(" and ")} in ${source}` : null;
}
