import { createHash } from "node:crypto";
import { existsSync, mkdirSync, realpathSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import type { WorkspaceSpec } from "../../../src/core/model/protocol/job.ts";
import { type Environment, expandHome } from "../../../system/environment.ts";
import { Git, gitFailure } from "../../../system/git/git.ts";
import { holderOf } from "../kinds/worktree.ts";
import { findRemote, type GitRemote, localFolder } from "./origin.ts";
import { type Access, exclusively } from "./remote.ts";

/** The repository that workspaces are made from: the user's checkout, or the runner's own clone. */
export interface Source {
  git: Git;
  remote: GitRemote | null;
  isOwn: boolean;
}

export interface SourceOptions {
  env: Environment;
  /** The folder for the runner's own clones. */
  repositories: string;
  access: Access;
  notice(text: string): void;
}

/** The user's checkout, if this machine has it. */
export function findCheckout(path: string | null): string | null {
  if (path === null || !existsSync(expandHome(path))) return null;
  const checkout = realpathSync(expandHome(path));
  if (existsSync(join(checkout, ".git")) || existsSync(join(checkout, "HEAD"))) return checkout;
  throw new Error(
    `The project's path, ${checkout}, is not the top of a git repository. Correct \`path\`, or leave it out`,
  );
}

/** A bare repository with `repo` as its origin, which all of the project's workspaces share. */
function ownClone(repo: string, { repositories, env }: SourceOptions): Promise<string> {
  const path = join(repositories, `${createHash("sha256").update(repo).digest("hex").slice(0, 16)}.git`);
  return exclusively(path, async () => {
    if (existsSync(path)) return path;
    const draft = new Git(`${path}.new`, env);
    rmSync(draft.cwd, { recursive: true, force: true });
    mkdirSync(draft.cwd);
    await draft.run(["init", "--bare", "--quiet"]);
    await draft.run(["remote", "add", "--", "origin", expandHome(repo)]);
    renameSync(draft.cwd, path);
    return path;
  });
}

async function isOtherRepository(git: Git, { address }: GitRemote): Promise<boolean> {
  if (localFolder(address, git.cwd) === git.cwd) return false;
  const heads = await git.run(["ls-remote", "--heads", "--", address]).catch(gitFailure);
  return typeof heads === "string" && heads !== "";
}

export async function openSource({ path, repo }: WorkspaceSpec, options: SourceOptions): Promise<Source> {
  const checkout = findCheckout(path);
  if (!checkout && path !== null)
    options.notice(`This machine has no ${path}, so the runner uses its own clone`);
  const git = new Git(checkout ?? (await ownClone(repo, options)), options.env);
  const remote = await findRemote(git, repo, !checkout);
  if (remote !== null) return { git, remote, isOwn: !checkout };

  // A pull request needs a pushed branch. Without one, `repo` may be a mere name for a checkout that has no remote.
  const direct = await findRemote(git, repo, true);
  const hasToken = (await options.access.credentials()).git !== null;
  return {
    git,
    remote: hasToken || (direct && (await isOtherRepository(git, direct))) ? direct : null,
    isOwn: false,
  };
}

/** Hooks and checks often name the base by its local branch, which a person's clone would have. */
export function mirrorBase({ git }: Source, branch: string, commit: string): Promise<void> {
  return exclusively(git.cwd, async () => {
    if (!(await holderOf(git, branch))) await git.run(["update-ref", `refs/heads/${branch}`, commit]);
  });
}
