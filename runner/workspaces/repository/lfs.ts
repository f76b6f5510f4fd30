import { pathToFileURL } from "node:url";
import { type Git, GitError, gitFailure, type Setting } from "../../../system/git/git.ts";
import { baseCommit, type Workspace } from "../workspace.ts";
import type { GitRemote } from "./origin.ts";
import { type Access, connected } from "./remote.ts";

/** A Git LFS file that was never pushed is left as its pointer, so that the rest of the work can be reached. */
export const WITHOUT_LOST_LFS_FILES = { GIT_LFS_SKIP_DOWNLOAD_ERRORS: "1" };

/** What `git lfs install` writes. */
const FILTER: Setting[] = [
  ["filter.lfs.clean", "git-lfs clean -- %f"],
  ["filter.lfs.smudge", "git-lfs smudge -- %f"],
  ["filter.lfs.process", "git-lfs filter-process"],
  ["filter.lfs.required", "true"],
];

export async function usesLfs(git: Git, commits: string[]): Promise<boolean> {
  const search = ["grep", "--quiet", "-E", "^[^#].*filter=lfs", ...commits, "--", "*.gitattributes"];
  return (await git.ask(search)) !== null;
}

/** The settings that a repository with Git LFS files lacks here. Throws where the program itself is missing. */
export async function missingLfsSettings(git: Git): Promise<Setting[]> {
  if ((await git.run(["lfs", "version"]).catch(gitFailure)) instanceof GitError)
    throw new Error("The repository keeps files in Git LFS. Install git-lfs on the runner's machine");
  // With `--skip`, the user's own setting would leave pointers in the workspace.
  const smudge = await git.ask(["config", "filter.lfs.smudge"]);
  return smudge === null || smudge.includes("--skip") ? FILTER : [];
}

/** Git LFS takes a folder only as a URL. */
function endpoint({ target, address }: GitRemote): string {
  return address.startsWith("/") ? pathToFileURL(address).href : target;
}

/** The server that the base's `.lfsconfig` names. A sandbox's own could name any, and be sent the user's credentials. */
async function serverSettings(mirror: Git, baseBranch: string): Promise<Setting[]> {
  const file = `${await baseCommit(mirror, baseBranch)}:.lfsconfig`;
  if ((await mirror.ask(["rev-parse", "--quiet", "--verify", file])) === null) return [];
  const pattern = "^(lfs\\.(url|pushurl)|remote\\.origin\\.lfsurl)$";
  const own = new Map(await mirror.settings(pattern));
  return (await mirror.settings(pattern, [`--blob=${file}`])).filter(([key]) => !own.has(key));
}

/**
 * Git LFS would do this from a filter or a hook, and those have no token. It runs in the workspace, whose `.lfsconfig`
 * may name another server, or else in a sandbox's mirror. A fetch fills the repository's store, from which a checkout
 * or a merge then takes the files.
 */
export async function transferLfsFiles(
  workspace: Workspace,
  remote: GitRemote,
  access: Access,
  way: "fetch" | "push",
  commits: string[],
): Promise<void> {
  const { mirror } = workspace.record;
  const git = await connected(workspace.remoteGit.at(mirror ?? workspace.path), access);
  if (!(await usesLfs(git, commits))) return;
  const settings = mirror ? await serverSettings(git, workspace.baseBranch) : [];
  await git.configured(settings).run(["lfs", way, endpoint(remote), ...commits]);
}
