import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { missingBase } from "../../../src/core/model/branch.ts";
import { commonFolder } from "../../../system/git/folders.ts";
import { FETCH_FLAGS, type Git } from "../../../system/git/git.ts";
import { showRemote } from "../mirror/origin.ts";
import { trackingRef, type Workspace } from "../workspace.ts";
import { transferLfsFiles } from "./lfs.ts";
import { findRemote, type GitRemote } from "./origin.ts";
import { type Access, connected, exclusively, fetchBranches } from "./remote.ts";

const DEEPENINGS = ["--deepen=64", "--deepen=1024", "--unshallow"];

/** Throws if the remote's default branch is not `base`. A new remote has none, so the checkout's base is used. */
async function requireBase(git: Git, remote: GitRemote, base: string): Promise<void> {
  const heads = await git.run(["ls-remote", "--symref", "--", remote.target, "HEAD"]);
  const present = /^ref: refs\/heads\/(.+)\tHEAD$/m.exec(heads)?.[1];
  if (present && present !== base) throw new Error(`${missingBase(base)}: the remote's own is ${present}`);
}

/** In a shallow repository, a tip may seem to share no history with the base, because too little is fetched. */
async function seemsApart(git: Git, base: string, tips: string[]): Promise<boolean> {
  if (!existsSync(join(commonFolder(git.cwd), "shallow"))) return false;
  for (const tip of tips) if ((await git.ask(["merge-base", base, tip])) === null) return true;
  return false;
}

/** A partial clone downloads files when it needs them, and the commands that need them have no token. */
export async function fetchOmittedFiles(git: Git, remote: GitRemote, commits: string[]): Promise<void> {
  const packs = join(commonFolder(git.cwd), "objects", "pack");
  if (!existsSync(packs) || !readdirSync(packs).some((name) => name.endsWith(".promisor"))) return;
  if (await git.isSparse()) return;

  // A clone without trees learns of its files only once it has those.
  for (const _ of ["trees", "files"]) {
    const objects = await git.lines([
      "rev-list",
      "--objects",
      "--no-walk",
      "--missing=print",
      ...commits,
      "--",
    ]);
    const missing = objects.filter((line) => line.startsWith("?")).map((line) => line.slice(1));
    if (missing.length === 0) return;
    const fetch = [
      "-c",
      "fetch.negotiationAlgorithm=noop",
      "fetch",
      ...FETCH_FLAGS,
      "--stdin",
      remote.target,
    ];
    await git.run(fetch, missing);
  }
}

/**
 * Fetches a base and a branch, with as much history as shows where they parted.
 * Resolves to their tips on the remote, which are null for one that it lacks.
 */
export async function fetchSides(
  git: Git,
  remote: GitRemote,
  sides: { base: string; branch: string },
): Promise<{ base: string | null; pushed: string | null }> {
  const branches = [sides.base, sides.branch];
  await fetchBranches(git, remote, branches);
  const refs = [...branches.map((name) => trackingRef(name, remote.tracking)), `refs/heads/${sides.branch}`];
  const [base = null, pushed = null, local = null] = await git.commitsOf(refs);
  const tips = [...new Set([pushed, local])].filter((tip) => tip !== null);

  if (base === null) await requireBase(git, remote, sides.base);
  for (const flag of DEEPENINGS) {
    if (base === null || !(await seemsApart(git, base, tips))) break;
    await fetchBranches(git, remote, branches, [flag]);
  }
  return { base, pushed };
}

/** Looked up anew each time, because an agent may have changed the repository's remotes. */
export async function remoteOf(workspace: Workspace, repo: string): Promise<GitRemote | null> {
  const { type, source, remote, mirror, tracking = "origin" } = workspace.record;
  if (remote === null) return null;
  const found = await findRemote(workspace.sourceGit, repo, type === "worktree" || remote !== source);
  if (type === "worktree" || mirror === source) return found && { ...found, tracking };

  // A clone of a checkout that has no remote pushes to that checkout.
  const own = await findRemote(workspace.remoteGit, found?.address ?? source, true);
  return own && { ...own, tracking };
}

/** Fetches the session's branch and its base, once. */
export async function fetchTips(
  workspace: Workspace,
  remote: GitRemote,
  access: Access,
): ReturnType<typeof fetchSides> {
  const git = await connected(workspace.remoteGit, access);
  const sides = { base: workspace.baseBranch, branch: workspace.record.branch };
  const tips = await exclusively(git.cwd, () => fetchSides(git, remote, sides));
  await showRemote(workspace);
  return tips;
}

/** As `fetchTips`, and also downloads the omitted and Git LFS files that a merge of either would need. */
export async function refresh(workspace: Workspace, repo: string, access: Access): Promise<void> {
  const remote = await remoteOf(workspace, repo);
  if (remote === null) return;
  const { base, pushed } = await fetchTips(workspace, remote, access);
  const { baseTips = [], integrated } = workspace.record;
  const fresh = [base, pushed].filter(
    (tip): tip is string => tip !== null && tip !== integrated && !baseTips.includes(tip),
  );
  if (fresh.length === 0) return;
  await fetchOmittedFiles(await connected(workspace.remoteGit, access), remote, fresh);
  await transferLfsFiles(workspace, remote, access, "fetch", fresh);
}
