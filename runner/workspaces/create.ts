import { existsSync, rmSync } from "node:fs";
import type { TurnSpec } from "../../src/core/protocol/job.ts";
import { readBundle, restoreUncommitted } from "./checkpoint.ts";
import { probeDisk } from "./comparison.ts";
import { fetchOmittedFiles, fetchSides } from "./fetch.ts";
import { type Git, GitError, type Setting } from "./git.ts";
import { fallbackIdentity } from "./identity.ts";
import { inherit, inheritGeneratedHooks } from "./inherit.ts";
import { WORKSPACE_KINDS } from "./kinds.ts";
import { fetchLfsFiles, missingLfsSettings, usesLfs, WITHOUT_LOST_LFS_FILES } from "./lfs.ts";
import { connected, fetchInto } from "./remote.ts";
import { rollBack } from "./remove.ts";
import { openSource, type Source, type SourceOptions } from "./source.ts";
import { createSymlinks } from "./symlinks.ts";
import { baseCommit, recordFile, trackingRef, type Workspace, type WorkspaceRecord } from "./workspace.ts";

export interface Preparation extends SourceOptions {
  spec: TurnSpec;
  /** Saves the session's checkpoint to a file. False when there is none. */
  download(file: string): Promise<boolean>;
}

type Checkpoint = Awaited<ReturnType<typeof readBundle>>;

interface Tips {
  base: string;
  pushed: string | null;
  local: string | null;
}

/** The variables that hold the token for the remote. */
export async function tokenVariables({ env, access }: SourceOptions): Promise<string[]> {
  const token = (await access.credentials()).git?.password;
  return token ? Object.keys(env).filter((name) => env[name]?.includes(token)) : [];
}

/** `former` is the record of a broken workspace that this one replaces. */
export async function createWorkspace(
  workspace: Workspace,
  preparation: Preparation,
  former?: WorkspaceRecord,
): Promise<void> {
  const { spec, env } = preparation;
  const { type, branch } = spec.workspace;
  if (existsSync(workspace.path))
    throw new Error(`${workspace.path} exists already, and is not the runner's`);

  const source = await openSource(spec.workspace, preparation);
  const tips = await fetchTips(source, preparation);
  const checkpoint = await loadCheckpoint(workspace, source.git, preparation, former !== undefined);
  const start = await startingPoint(source.git, spec, tips, checkpoint);
  const [identity, withheld, settings, [lastPush = null]] = await Promise.all([
    fallbackIdentity(source.git, env),
    tokenVariables(preparation),
    fetchFiles(source, tips, preparation),
    spec.pushed ? source.git.commitsOf([spec.pushed]) : [],
  ]);

  const isGiven = !former && !checkpoint && start === tips.local;
  recordFile(workspace.path).write({
    ...{ branchMadeAt: null, integrated: lastPush, byproducts: {}, baseTips: [tips.base] },
    ...former,
    ...{ type, source: source.git.cwd, branch, ready: false, identity, withheld, settings },
    ...{ remote: source.remote?.target ?? null, tracking: source.remote?.tracking },
    ...(isGiven && { given: start }),
  });
  try {
    await WORKSPACE_KINDS[type].create(workspace, source, { start, takeOver: spec.moved });
    await inherit(workspace, source.remote?.target);
    await workspace.git.with(checkpoint ? WITHOUT_LOST_LFS_FILES : {}).run(["reset", "--quiet", "--hard"]);
    workspace.update({ checkedOut: { commit: start, atMs: probeDisk(workspace).nowMs } });
    await inheritGeneratedHooks(workspace);
    createSymlinks(workspace.path, spec.workspace);
    if (checkpoint?.head === start) await restoreUncommitted(workspace, checkpoint.commit);
  } catch (error) {
    await rollBack(workspace);
    throw error;
  }
}

async function fetchTips({ git, remote }: Source, { spec, access }: Preparation): Promise<Tips> {
  const { branch, default_branch: base } = spec.workspace;
  const tracking = remote?.tracking;
  if (remote !== null) {
    await fetchInto(git, trackingRef(base, tracking), access, (online) =>
      fetchSides(online, remote, { base, branch }),
    );
  }
  const refs = [`refs/heads/${branch}`, trackingRef(branch, tracking), trackingRef(base, tracking)];
  const related = [
    "for-each-ref",
    "--format=%(refname:lstrip=3)",
    trackingRef(branch.split("/")[0] ?? "", tracking),
  ];
  const [[local = null, pushed = null, fetched], names] = await Promise.all([
    git.commitsOf(refs),
    git.lines(related),
  ]);
  if (pushed === null) requireFreeName(branch, names);
  return { base: fetched ?? (await baseCommit(git, base, tracking)), pushed, local };
}

/** Downloads what a checkout would need the token for. Resolves to the settings that Git LFS lacks. */
async function fetchFiles({ git, remote }: Source, tips: Tips, { access }: Preparation): Promise<Setting[]> {
  const commits = tips.pushed ? [tips.base, tips.pushed] : [tips.base];
  const online = await connected(git, access);
  if (remote) await fetchOmittedFiles(online, remote, commits);
  if (!(await usesLfs(online, commits))) return [];

  const settings = await missingLfsSettings(git);
  if (remote) await access.retry("git lfs fetch", () => fetchLfsFiles(online, remote, commits));
  return settings;
}

/** A workspace that broke may have a checkpoint from the turn that is running, which the job's spec does not know. */
async function loadCheckpoint(
  workspace: Workspace,
  source: Git,
  { spec, download, notice }: Preparation,
  isRebuilt: boolean,
): Promise<Checkpoint | null> {
  const file = `${workspace.path}.bundle`;
  if (!(spec.has_checkpoint || isRebuilt) || !(await download(file))) return null;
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
  { moved }: TurnSpec,
  { base, pushed, local }: Tips,
  checkpoint: Checkpoint | null,
): Promise<string> {
  if (moved) return checkpoint?.head ?? pushed ?? local ?? base;
  const known = checkpoint?.head ?? pushed;
  return local !== null && !(await source.contains(known, local)) ? local : (known ?? base);
}

/** Git cannot hold both `fix` and `fix/login`. The push would say so only when the turn has been paid for. */
function requireFreeName(branch: string, remoteBranches: string[]): void {
  const clash = remoteBranches.find((name) => name.startsWith(`${branch}/`) || branch.startsWith(`${name}/`));
  if (!clash) return;
  throw new Error(
    `Git cannot have a branch ${branch} beside origin/${clash}. Spawn with another branch, or delete that one`,
  );
}
