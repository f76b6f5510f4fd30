import { pathToFileURL } from "node:url";
import { type Git, GitError, type Setting } from "../../../system/git/git.ts";
import type { Workspace } from "../workspace.ts";
import type { Remote } from "./origin.ts";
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
  await git.run(["lfs", "version"]).catch((error: unknown) => {
    if (!(error instanceof GitError)) throw error;
    throw new Error("The repository keeps files in Git LFS. Install git-lfs on the runner's machine");
  });
  // With `--skip`, the user's own setting would leave pointers in the workspace.
  const smudge = await git.ask(["config", "filter.lfs.smudge"]);
  return smudge === null || smudge.includes("--skip") ? FILTER : [];
}

/** Git LFS takes a folder only as a URL. */
function endpoint({ target, address }: Remote): string {
  return address.startsWith("/") ? pathToFileURL(address).href : target;
}

/** It runs in the workspace, whose `.lfsconfig` may name another server, and with the token. */
async function transfer(
  workspace: Workspace,
  remote: Remote,
  access: Access,
  way: string,
  commits: string[],
): Promise<void> {
  const git = await connected(workspace.remoteGit.at(workspace.path), access);
  if (await usesLfs(git, commits)) await git.run(["lfs", way, endpoint(remote), ...commits]);
}

/** Downloads into the repository's store, from which a checkout or a merge then takes the files without a token. */
export function fetchLfsFiles(
  workspace: Workspace,
  remote: Remote,
  access: Access,
  commits: string[],
): Promise<void> {
  return transfer(workspace, remote, access, "fetch", commits);
}

/** Git LFS would do this from a hook, which has no token. */
export function pushLfsFiles(
  workspace: Workspace,
  remote: Remote,
  access: Access,
  commit: string,
): Promise<void> {
  return transfer(workspace, remote, access, "push", [commit]);
}
