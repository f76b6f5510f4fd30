/** Puts a session's work into the person's checkout. Whatever would lose local work is refused before anything changes. */
import { unstageFiles } from "../../runner/entry/checkout.ts";
import { listed } from "../../system/git/names.ts";
import type { LocalRepository } from "../git/locate.ts";
import { changedPaths, currentBranch, requireNothingHalfDone, statsAt } from "./local-state.ts";
import { presentTree } from "./present-tree.ts";
import { allRecords, type LocalWork } from "./record.ts";

const ELSEWHERE = "or use --worktree DIR";

/**
 * Resolves to the tree that the checkout's files are, and that may be replaced. Uncommitted files may go only if they
 * are exactly what was brought here or handed back, which a ref still holds.
 */
export async function replaceableTree(repository: LocalRepository): Promise<string> {
  const { git, root } = repository;
  requireNothingHalfDone(repository);
  const [branch, head] = await Promise.all([currentBranch(git), git.commitOf("HEAD")]);
  if (
    !branch &&
    (await git.run(["rev-list", "-1", "HEAD", "--not", "--branches", "--tags", "--remotes"])) !== ""
  )
    throw new Error(`HEAD in ${root} has commits that are on no branch. Give them one, ${ELSEWHERE}`);

  const changes = await git.list([
    "status",
    "--porcelain",
    "-z",
    "--no-renames",
    "--untracked-files=no",
    "--ignore-submodules=all",
  ]);
  const work = allRecords(repository).find((record) => record.work?.branch === branch)?.work;
  // A file that differs between the index and the disk, and from HEAD, has a version that no tree holds.
  if (work && !changes.some((row) => /^\S\S/.test(row))) {
    const { tree } = await presentTree(repository, work);
    if (tree === (await git.run(["rev-parse", `${work.commit}^{tree}`]))) return tree;
  }
  if (changes.length > 0) {
    const paths = listed(changes.map((row) => row.slice(3)));
    throw new Error(`${root} has uncommitted changes. Commit or stash them, ${ELSEWHERE}:\n${paths}`);
  }
  return head ? git.run(["rev-parse", "HEAD^{tree}"]) : git.run(["mktree"]);
}

/** Git would refuse to overwrite an untracked file, but not an ignored one. */
async function requireRoom(repository: LocalRepository, from: string, to: string): Promise<void> {
  const { git, root } = repository;
  const removed = new Set(await changedPaths(git, from, to, "--diff-filter=D"));
  const inTheWay: string[] = [];
  for (const path of await changedPaths(git, from, to, "--diff-filter=A")) {
    const parts = path.split("/");
    const folders = parts.slice(1).map((_, index) => parts.slice(0, index + 1).join("/"));
    const blocking = folders.find((folder) => statsAt(repository, folder)?.isDirectory() === false);
    const stats = blocking ? undefined : statsAt(repository, path);
    if (blocking && !removed.has(blocking)) inTheWay.push(blocking);
    if (stats && !stats.isDirectory()) inTheWay.push(path);
    if (stats?.isDirectory()) {
      const others = await git.list(["--literal-pathspecs", "ls-files", "-z", "--others", "--", path]);
      inTheWay.push(...others.filter((other) => !removed.has(other)));
    }
  }
  if (inTheWay.length > 0)
    throw new Error(
      `The work would overwrite these files in ${root}. Move them, ${ELSEWHERE}:\n${listed(inTheWay)}`,
    );
}

/**
 * The session's own name, unless that branch has other commits or is in another worktree. A runner that works from this
 * very repository needs the name for its workspace.
 */
export async function chooseBranch(
  { git }: LocalRepository,
  { name, head, isRunners }: { name: string; head: string; isRunners: boolean },
  earlier: LocalWork | undefined,
): Promise<string> {
  const current = await currentBranch(git);
  const worktrees = await git.lines(["worktree", "list", "--porcelain"]);
  for (let number = isRunners ? 1 : 0; ; number++) {
    const branch = number === 0 ? name : `${name}-local${number > 1 ? `-${number}` : ""}`;
    if (branch !== current && worktrees.includes(`branch refs/heads/${branch}`)) continue;
    const tip = await git.commitOf(`refs/heads/${branch}`);
    const isKept = branch === earlier?.branch && tip === (await git.commitOf(`${earlier.commit}^`));
    if (!tip || isKept || (await git.contains(head, tip))) return branch;
  }
}

/** `commit` has the files as its tree, and the branch's head as its parent. What was uncommitted is uncommitted again. */
export async function switchTo(repository: LocalRepository, branch: string, commit: string): Promise<void> {
  // A Git LFS file that was never pushed arrives as its pointer.
  const git = repository.git.with({ GIT_LFS_SKIP_DOWNLOAD_ERRORS: "1" });
  const from = await replaceableTree(repository);
  await requireRoom(repository, from, commit);
  const former = (await currentBranch(git)) ?? (await git.commitOf("HEAD"));
  await git.run(["read-tree", "--reset", from]);
  try {
    await git.ask(["update-index", "-q", "--refresh"]);
    await git.run(["read-tree", "-m", "-u", from, commit]);
    const ref = `refs/heads/${branch}`;
    await git.run(["update-ref", "-m", "rondo checkout", ref, `${commit}^`]);
    // With these words in the log, `git switch -` leads back.
    await git.run(["symbolic-ref", "-m", `checkout: moving from ${former} to ${branch}`, "HEAD", ref]);
  } catch (error) {
    await git.run(["reset", "--quiet"]);
    throw error;
  }
  await unstageFiles(git, commit);
}
