import { existsSync, rmSync } from "node:fs";
import type { TurnSpec } from "../../src/core/protocol/job.ts";
import { errorMessage } from "../../src/core/retry/transient.ts";
import { type Environment, expandHome } from "../environment.ts";
import { readBundle, restoreUncommitted, WITHOUT_LOST_LFS_FILES } from "./checkpoint.ts";
import { Git, GitError } from "./git.ts";
import { fallbackIdentity } from "./identity.ts";
import { catchUp } from "./integrate.ts";
import { WORKSPACE_KINDS } from "./kinds.ts";
import { type Access, fetchInto, refresh } from "./remote.ts";
import { removeWorkspace, rollBack } from "./remove.ts";
import { exclusively, fetchBranches, findCheckout, ownClone } from "./source.ts";
import { createSymlinks } from "./symlinks.ts";
import { baseCommit, recordFile, trackingRef, type Workspace } from "./workspace.ts";

export interface Preparation {
  spec: TurnSpec;
  env: Environment;
  /** The folder for the runner's own clones. */
  repositories: string;
  access: Access;
  /** Saves the session's checkpoint to a file. False when there is none. */
  download(file: string): Promise<boolean>;
  notice(text: string): void;
}

type Checkpoint = Awaited<ReturnType<typeof readBundle>>;

/**
 * Makes the workspace, or brings the one that is there up to date. Safe to repeat after a crash.
 * Resolves to false when it has not fetched, because the server says that the branch has not moved.
 */
export async function prepareWorkspace(workspace: Workspace, preparation: Preparation): Promise<boolean> {
  const { spec, access, notice } = preparation;
  const record = recordFile(workspace.path).read();
  const isUsable = record?.ready && !record.keptOn && !spec.moved && existsSync(workspace.path);
  if (record && !isUsable) {
    const kept = await removeWorkspace(workspace, null);
    if (kept) notice(`The workspace on this runner was out of date. ${kept}`);
  }
  if (!isUsable && !(await create(workspace, preparation)).isPushed) return true;

  try {
    if (isUsable && spec.remote_head && spec.remote_head === record.integrated) {
      // The supervisor has to know the token, to mask it.
      await access.credentials();
      return false;
    }
    if (isUsable) await access.retry("git fetch", () => refresh(workspace, access));
    await catchUp(workspace);
  } catch (error) {
    access.signal.throwIfAborted();
    notice(`Going on without the latest commits. ${errorMessage(error)}`);
  }
  return true;
}

/** The repository that workspaces are made from, and its remote. */
export async function openSource({
  spec,
  env,
  repositories,
  access,
  notice,
}: Omit<Preparation, "spec" | "download"> & { spec: Pick<TurnSpec, "workspace"> }): Promise<
  [Git, string | null]
> {
  const { path, repo } = spec.workspace;
  const checkout = findCheckout(spec.workspace);
  if (!checkout) {
    if (path !== null) notice(`This machine has no ${path}, so the runner uses its own clone`);
    return [new Git(await ownClone(repositories, repo, env), env), "origin"];
  }
  const git = new Git(checkout, env);
  if (await git.ask(["config", "remote.origin.url"])) return [git, "origin"];
  // A pull request needs a pushed branch, whatever the checkout calls its remotes.
  return [git, (await access.credentials()).git ? expandHome(repo) : null];
}

async function create(workspace: Workspace, preparation: Preparation): Promise<{ isPushed: boolean }> {
  const { spec, env, access } = preparation;
  const { type, branch } = spec.workspace;
  if (existsSync(workspace.path))
    throw new Error(`${workspace.path} exists already, and is not the runner's`);

  const [source, remote] = await openSource(preparation);
  if (remote !== null) {
    const { baseBranch } = workspace;
    await fetchInto(source, baseBranch, access, (git) => fetchBranches(git, remote, [baseBranch, branch]));
  }
  const checkpoint = await loadCheckpoint(workspace, source, preparation);
  const [credentials, { start, isPushed }, identity] = await Promise.all([
    access.credentials(),
    startingPoint(source, spec, checkpoint),
    fallbackIdentity(source, env),
  ]);
  // Git LFS downloads during the checkout.
  const git = source.authorized(credentials).with(checkpoint ? WITHOUT_LOST_LFS_FILES : {});

  const blank = { branchMadeAt: null, ready: false, integrated: null, byproducts: {} };
  recordFile(workspace.path).write({ type, source: source.cwd, remote, branch, identity, ...blank });
  try {
    await exclusively(source.cwd, async () => {
      await WORKSPACE_KINDS[type].create(workspace, git, { start, takeOver: spec.moved });
      createSymlinks(workspace.path, spec.workspace);
    });
    if (checkpoint?.head === start) await restoreUncommitted(workspace, checkpoint.commit);
  } catch (error) {
    await rollBack(workspace);
    throw error;
  }
  return { isPushed };
}

async function loadCheckpoint(
  workspace: Workspace,
  source: Git,
  { spec, download, notice }: Preparation,
): Promise<Checkpoint | null> {
  const file = `${workspace.path}.bundle`;
  if (!spec.has_checkpoint || !(await download(file))) return null;
  try {
    const checkpoint = await readBundle(source, file);
    rmSync(file);
    notice("Going on from the session's checkpoint");
    return checkpoint;
  } catch (error) {
    if (!(error instanceof GitError)) throw error;
    notice(`The checkpoint does not fit this repository, and is kept at ${file}. ${error.message}`);
    return null;
  }
}

/** A branch that exists is continued. After a move, a local one may hold commits that were fenced out. */
async function startingPoint(
  source: Git,
  spec: TurnSpec,
  checkpoint: Checkpoint | null,
): Promise<{ start: string; isPushed: boolean }> {
  const { branch, default_branch } = spec.workspace;
  const refs = [`refs/heads/${branch}`, trackingRef(branch), trackingRef(default_branch)];
  const related = ["for-each-ref", "--format=%(refname:lstrip=3)", trackingRef(branch.split("/")[0] ?? "")];
  const [[local = null, pushed = null, fetchedBase], names] = await Promise.all([
    source.commitsOf(refs),
    source.run(related),
  ]);
  const base = fetchedBase ?? (await baseCommit(source, default_branch));
  const isPushed = pushed !== null;
  if (!isPushed) requireFreeName(branch, names.split("\n"));
  if (spec.moved) return { start: checkpoint?.head ?? pushed ?? local ?? base, isPushed };

  const isAhead = local !== null && !(await source.contains(checkpoint?.head ?? null, local));
  return { start: isAhead ? local : (checkpoint?.head ?? pushed ?? base), isPushed };
}

/** Git cannot hold both `fix` and `fix/login`. The push would say so only when the turn has been paid for. */
function requireFreeName(branch: string, remoteBranches: string[]): void {
  const clash = remoteBranches.find((name) => name.startsWith(`${branch}/`) || branch.startsWith(`${name}/`));
  if (!clash) return;
  throw new Error(
    `Git cannot have a branch ${branch} beside origin/${clash}. Spawn with another branch, or delete that one`,
  );
}
