/** Before a workspace is removed, puts its unpushed work on branches of the source, and shows that they hold it all. */

import { join } from "node:path";
import { commonFolder } from "../../system/git/folders.ts";
import type { Git } from "../../system/git/git.ts";
import { listed, readable } from "../../system/git/names.ts";
import { commitTree, withOwnIndex } from "./checkpoint.ts";
import { describeDoubt } from "./contents/doubtful.ts";
import { shareObjects } from "./contents/files.ts";
import { keepIgnoredSource } from "./contents/ignored.ts";
import { findLeftovers } from "./contents/leftovers.ts";
import { findSideWork } from "./contents/side-work.ts";
import { readStatus, stageOverlooked, stageSource } from "./contents/staging.ts";
import { pathsOf } from "./contents/trees.ts";
import { dropLocks, findDamage } from "./damage.ts";
import { takeOutToSource } from "./mirror/mirror.ts";
import { submodulesWithWork } from "./repository/submodules.ts";
import { keepCommit } from "./rescue.ts";
import type { Workspace } from "./workspace.ts";

/** The workspace holds something that would be lost with it. */
export class UnsavedError extends Error {}

export async function isHeldBy(
  git: Git,
  tips: (string | null | undefined)[],
  commit: string,
): Promise<boolean> {
  return tips.includes(commit) || (await git.commitsBetween(tips, [commit], ["--max-count=1"])).length === 0;
}

/** The head, with a commit of the uncommitted source on top if there is any, and what no commit can hold. */
function lastWork(workspace: Workspace): Promise<{ work: string; unsaved: string | null }> {
  return withOwnIndex(workspace, async (git) => {
    const status = await readStatus(workspace);
    const head = status.head ?? (await git.run(["rev-parse", `refs/heads/${workspace.record.branch}`]));
    const isStaged = await stageSource(workspace, git, head, status.pending);
    let tree = isStaged ? await git.run(["write-tree"]) : head;
    let leftovers = await findLeftovers(workspace, head, tree);
    if (leftovers.overlooked.length > 0) {
      await stageOverlooked(workspace, git, head, leftovers.overlooked);
      tree = await git.run(["write-tree"]);
      leftovers = await findLeftovers(workspace, head, tree);
    }

    keepIgnoredSource(workspace, leftovers.ignored);
    const { repositories, doubts, hidden, overlooked } = leftovers;
    const files = [...doubts.map(describeDoubt), ...pathsOf([...hidden, ...overlooked])];
    const reasons = [
      ...repositories.map(
        (path) => `${readable(path)} in it is a git repository of its own, which cannot be saved`,
      ),
      ...(await submodulesWithWork(workspace, leftovers.gitlinks)).map(
        ({ folder }) =>
          `The submodule ${readable(folder)} in it has changes of its own, which cannot be saved`,
      ),
      ...(files.length > 0 ? [`No commit holds ${listed(files).replaceAll("\n", ", ")}`] : []),
    ];
    const isCommitted = tree === head || tree === (await git.run(["rev-parse", `${head}^{tree}`]));
    return {
      work: isCommitted ? head : await commitTree(git, tree, head),
      unsaved: reasons.join(". ") || null,
    };
  });
}

/** A clone's branches and stash would go with it. Those of a worktree are in the source, and stay there. */
async function sideCommits(workspace: Workspace, work: string): Promise<string[]> {
  const { git, record } = workspace;
  const left = (await findSideWork(workspace, work)).map(({ commit }) => commit);
  if (record.type !== "clone") return left;

  const source = workspace.sourceGit;
  const commits: string[] = [];
  for (const tip of new Set(
    await git.lines(["for-each-ref", "--format=%(objectname)", "refs/heads", "refs/tags"]),
  )) {
    const isHere = (await git.run(["rev-list", "-1", tip, "--not", "--remotes", work, "--"])) === "";
    if (isHere) continue;
    const isInSource =
      (await source.commitOf(tip)) &&
      (await source.run(["rev-list", "-1", tip, "--not", "--all", "--"])) === "";
    if (!isInSource) commits.push(tip);
  }
  return [...commits, ...left];
}

/** Gives the source the objects of a clone's commit. A sandbox's files are never shared, since it may have forged them. */
async function handObjects(workspace: Workspace, commit: string): Promise<void> {
  const { path, record } = workspace;
  if (record.sandbox) await takeOutToSource(workspace, commit);
  else if (record.type === "clone") shareObjects(join(path, ".git"), commonFolder(record.source));
}

/** A checkout that has no remote cannot fetch the pushed branch, so it is given one. */
async function handToSource(workspace: Workspace, pushed: string): Promise<void> {
  const { record, sourceGit } = workspace;
  const ref = `refs/heads/${record.branch}`;
  if ((await sourceGit.run(["remote"])) !== "" || (await sourceGit.commitOf(ref))) return;
  await handObjects(workspace, pushed);
  await sourceGit.run(["update-ref", ref, pushed, ""]);
}

/** Resolves to the branches that now hold work which was never pushed. Throws if the folder has to stay. */
export async function keepWork(workspace: Workspace, mergedHead: string | null): Promise<string[]> {
  const damage = await findDamage(workspace);
  if (damage)
    throw new UnsavedError(`It is broken, so its files cannot be compared with a commit. ${damage}`);
  dropLocks(workspace);

  const { git, record, sourceGit: source } = workspace;
  const ref = `refs/heads/${record.branch}`;
  const { work, unsaved } = await lastWork(workspace);
  const [tip = null, base] = await git.commitsOf([ref, workspace.trackingRef(workspace.baseBranch)]);
  const isOnBranch = tip !== null && (await workspace.isOnBranch());
  if (unsaved) {
    // A folder that stays must not hold the branch, which a later session may continue.
    if (isOnBranch) await git.run(["update-ref", "--no-deref", "HEAD", tip]);
    throw new UnsavedError(unsaved);
  }
  if (isOnBranch && work !== tip) await git.run(["update-ref", ref, work, tip]);

  if (record.type === "clone" && record.integrated) await handToSource(workspace, record.integrated);

  const saved = [mergedHead, record.integrated, base, record.branchMadeAt];
  const kept: string[] = [];
  for (const commit of new Set([
    work,
    ...(isOnBranch || !tip ? [] : [tip]),
    ...(await sideCommits(workspace, work)),
  ])) {
    if (await isHeldBy(git, saved, commit)) continue;
    // Outside a sandbox, the first call shares every object.
    if (record.sandbox || kept.length === 0) await handObjects(workspace, commit);
    const isThere = (await source.commitOf(ref)) === commit;
    kept.push(isThere ? record.branch : await keepCommit(source, record.branch, commit));
  }
  return kept;
}
