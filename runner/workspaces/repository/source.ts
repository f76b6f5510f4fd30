import { createHash } from "node:crypto";
import { existsSync, mkdirSync, realpathSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import type { WorkspaceSpec } from "../../../src/core/model/protocol/job.ts";
import { type Environment, expandHome } from "../../../system/environment.ts";
import { Git, gitFailure } from "../../../system/git/git.ts";
import type { Confinement } from "../../sandbox/boundary/boundary.ts";
import { holderOf } from "../kinds/worktree.ts";
import { borrowBranch, seedMirror } from "../mirror/mirror.ts";
import { baseCommit, trackingRef } from "../workspace.ts";
import { INHERITED_FILE, inheritSettings } from "./inherit.ts";
import { findRemote, type GitRemote, localFolder } from "./origin.ts";
import { type Access, exclusively } from "./remote.ts";

/** The repository that workspaces are made from: the user's checkout, or the runner's own clone or mirror. */
export interface Source {
  git: Git;
  /** The one whose settings, hooks and local branches count. For a checkout's mirror, that is the checkout. */
  original: Git;
  remote: GitRemote | null;
  isOwn: boolean;
}

export interface SourceOptions {
  env: Environment;
  /** The folder for the runner's own clones. */
  repositories: string;
  access: Access;
  /** Null for a job that has no sandbox. */
  confinement: Confinement | null;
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

/** A bare repository with `repo` as its origin, which all of the project's workspaces share. Each `name` has one. */
function ownClone(repo: string, { repositories, env }: SourceOptions, name = repo): Promise<string> {
  const path = join(repositories, `${createHash("sha256").update(name).digest("hex").slice(0, 16)}.git`);
  return exclusively(path, async () => {
    if (existsSync(path)) return path;
    const draft = new Git(`${path}.new`, env);
    rmSync(draft.cwd, { recursive: true, force: true });
    mkdirSync(draft.cwd);
    await draft.run(["init", "--bare", "--quiet"]);
    await draft.run(["remote", "add", "--", "origin", expandHome(repo)]);
    await draft.run(["config", "include.path", INHERITED_FILE]);
    renameSync(draft.cwd, path);
    return path;
  });
}

async function isOtherRepository(git: Git, { address }: GitRemote): Promise<boolean> {
  if (localFolder(address, git.cwd) === git.cwd) return false;
  const heads = await git.run(["ls-remote", "--heads", "--", address]).catch(gitFailure);
  return typeof heads === "string" && heads !== "";
}

async function remoteOfCheckout(
  git: Git,
  repo: string,
  { access }: SourceOptions,
): Promise<GitRemote | null> {
  const remote = await findRemote(git, repo, false);
  if (remote !== null) return remote;

  // A pull request needs a pushed branch. Without one, `repo` may be a mere name for a checkout that has no remote.
  const direct = await findRemote(git, repo, true);
  const hasToken = (await access.credentials()).git !== null;
  return hasToken || (direct && (await isOtherRepository(git, direct))) ? direct : null;
}

/** A mirror reaches the remote as the checkout does. Where the checkout has no remote, it is the mirror's remote. */
async function mirrorOf(checkout: Git, remote: GitRemote | null, options: SourceOptions): Promise<Source> {
  const address = remote?.address ?? checkout.cwd;
  const git = checkout.at(await ownClone(address, options, `${address}\0${checkout.cwd}`));
  await inheritSettings(checkout, git.cwd, remote?.target);
  await seedMirror(git, checkout, remote?.tracking ?? "origin");
  return { git, original: checkout, remote: { target: "origin", address, tracking: "origin" }, isOwn: true };
}

export async function openSource({ path, repo }: WorkspaceSpec, options: SourceOptions): Promise<Source> {
  const checkout = findCheckout(path);
  if (!checkout && path !== null)
    options.notice(`This machine has no ${path}, so the runner uses its own clone`);
  const git = new Git(checkout ?? (await ownClone(repo, options)), options.env);
  if (!checkout) return { git, original: git, remote: await findRemote(git, repo, true), isOwn: true };

  const remote = await remoteOfCheckout(git, repo, options);
  return options.confinement ? mirrorOf(git, remote, options) : { git, original: git, remote, isOwn: false };
}

/** The commit that work starts from. Where the remote lacks the branch, a mirror takes the checkout's. */
export async function baseOf({ git, original, remote }: Source, branch: string): Promise<string> {
  if (git !== original && !(await git.commitOf(trackingRef(branch))))
    await borrowBranch(git, original, branch);
  return baseCommit(git, branch, remote?.tracking);
}

/** Hooks and checks often name the base by its local branch, which a person's clone would have. */
export function mirrorBase({ git }: Source, branch: string, commit: string): Promise<void> {
  return exclusively(git.cwd, async () => {
    if (!(await holderOf(git, branch))) await git.run(["update-ref", `refs/heads/${branch}`, commit]);
  });
}
