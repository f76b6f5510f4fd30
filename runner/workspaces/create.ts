import { existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import type { TurnSpec } from "../../src/core/model/protocol/job.ts";
import { type Git, gitFailure } from "../../system/git/git.ts";
import { agentStateDir, logsDir, proofDir, scratchDir, sessionStateDir } from "../layout.ts";
import type { Confinement } from "../sandbox/boundary/boundary.ts";
import type { Mount } from "../sandbox/boundary/view.ts";
import { readBundle, restoreReplacedTips, restoreUncommitted } from "./checkpoint.ts";
import { probeDisk } from "./contents/comparison.ts";
import { WORKSPACE_KINDS } from "./kinds/index.ts";
import { createSandboxed } from "./kinds/sandboxed.ts";
import { confine } from "./mirror/inner.ts";
import { borrowBranch } from "./mirror/mirror.ts";
import { rollBack } from "./remove.ts";
import { fetchOmittedFiles, fetchSides, remoteOf } from "./repository/fetch.ts";
import { fallbackIdentity } from "./repository/identity.ts";
import { inherit, inheritGeneratedHooks } from "./repository/inherit.ts";
import { missingLfsSettings, transferLfsFiles, usesLfs, WITHOUT_LOST_LFS_FILES } from "./repository/lfs.ts";
import { connected, fetchInto, findPushDenial } from "./repository/remote.ts";
import { baseOf, mirrorBase, openSource, type Source, type SourceOptions } from "./repository/source.ts";
import { createSymlinks, linkSources } from "./symlinks.ts";
import { recordFile, trackingRef, type Workspace, type WorkspaceRecord } from "./workspace.ts";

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
  const { spec, env, confinement } = preparation;
  const { branch } = spec.workspace;
  const type = confinement ? "clone" : spec.workspace.type;
  if (existsSync(workspace.path))
    throw new Error(`${workspace.path} exists already, and is not the runner's`);

  const source = await openSource(spec.workspace, preparation);
  const denying = source.remote && findPushDenial(source.git, source.remote, preparation.access);
  const finding = findTips(source, preparation);
  const confining = confinement && confineWorkspace(workspace, source, confinement, preparation);
  await Promise.allSettled([finding, confining]);
  const [confined, tips] = [await confining, await finding];
  const checkpoint = await loadCheckpoint(workspace, source.git, preparation, former !== undefined);
  const known = checkpoint?.head ?? (await startOfBroken(source.git, former));
  const start = await startingPoint(source.git, spec, tips, known);
  const fetched = tips.pushed ? [tips.base, tips.pushed] : [tips.base];
  const [identity, withheld, hasLfs, [lastPush = null]] = await Promise.all([
    fallbackIdentity(source.git, env),
    tokenVariables(preparation),
    fetchFiles(source, fetched, preparation),
    spec.pushed ? source.git.commitsOf([spec.pushed]) : [],
  ]);

  if (source.isOwn && type === "worktree") await mirrorBase(source, workspace.baseBranch, tips.base);
  const settings = hasLfs ? await missingLfsSettings(source.git) : [];
  const isGiven = !former && !checkpoint && start === tips.local;
  recordFile(workspace.path).write({
    ...{ branchMadeAt: null, integrated: lastPush, byproducts: {}, baseTips: [tips.base] },
    ...former,
    ...{ sandbox: confined?.sandbox, signs: confined?.signs, mirror: confined ? source.git.cwd : undefined },
    ...{ type, source: source.original.cwd, branch, ready: false, identity, withheld, settings },
    ...{
      remote: (confined ? source.remote?.address : source.remote?.target) ?? null,
      tracking: source.remote?.tracking,
    },
    ...(isGiven && { given: start }),
  });
  try {
    if (confined) await createSandboxed(workspace, source, { start, base: tips.base });
    else await WORKSPACE_KINDS[type].create(workspace, source, { start, takeOver: spec.moved });
    await inherit(workspace, confined ? null : source.remote?.target);
    if (hasLfs) await fetchFromLfs(workspace, fetched, preparation);
    await workspace.git.with(checkpoint ? WITHOUT_LOST_LFS_FILES : {}).run(["reset", "--quiet", "--hard"]);
    workspace.update({ checkedOut: { commit: start, atMs: probeDisk(workspace).nowMs } });
    await inheritGeneratedHooks(workspace);
    createSymlinks(workspace.path, spec.workspace, confinement !== null);
    if (checkpoint?.head === start) {
      await restoreUncommitted(workspace, checkpoint.commit);
      await restoreReplacedTips(workspace, checkpoint.commit, tips.pushed);
    }
    const denial = await denying;
    if (denial) throw new Error(denial);
  } catch (error) {
    await rollBack(workspace);
    throw error;
  }
}

export function confineWorkspace(
  { path }: Workspace,
  source: Pick<Source, "git" | "original">,
  confinement: Confinement,
  { spec, env }: Preparation,
): ReturnType<typeof confine> {
  const own: Mount[] = [
    { path: agentStateDir(path), reach: "write" },
    { path: scratchDir(path), reach: "write" },
    { path: proofDir(path), reach: "write" },
    { path: logsDir(path), reach: "read" },
  ];
  const site = {
    workspace: path,
    folder: join(sessionStateDir(path), "sandbox"),
    linked: linkSources(spec.workspace),
    own,
  };
  return confine(confinement, source, site, env);
}

async function findTips(source: Source, { spec, access }: Preparation): Promise<Tips> {
  const { git, original, remote } = source;
  const { branch, default_branch: base } = spec.workspace;
  const tracking = remote?.tracking;
  if (remote !== null) {
    await fetchInto(git, trackingRef(base, tracking), access, (online) =>
      fetchSides(online, remote, { base, branch }),
    );
  }
  if (git !== original) await borrowBranch(git, original, branch);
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
  return { base: fetched ?? (await baseOf(source, base)), pushed, local };
}

/** Downloads what a checkout would need the token for. Resolves to whether there are Git LFS files to follow. */
async function fetchFiles(
  { git, remote }: Source,
  commits: string[],
  { access }: Preparation,
): Promise<boolean> {
  const online = await connected(git, access);
  if (remote) await fetchOmittedFiles(online, remote, commits);
  return usesLfs(online, commits);
}

async function fetchFromLfs(
  workspace: Workspace,
  commits: string[],
  { spec, env, access }: Preparation,
): Promise<void> {
  const remote = await remoteOf(workspace, spec.workspace.repo);
  const isSkipped = /^(1|true)$/.test(env.GIT_LFS_SKIP_SMUDGE ?? "");
  if (remote && !isSkipped)
    await access.retry("git lfs fetch", () => transferLfsFiles(workspace, remote, access, "fetch", commits));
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
    notice(
      `The checkpoint does not fit this repository, and is kept at ${file}. ${gitFailure(error).message}`,
    );
    return null;
  }
}

/** The commit that a broken workspace's files were based on. On a later one, they would undo what others have done since. */
async function startOfBroken(source: Git, former: WorkspaceRecord | undefined): Promise<string | null> {
  const commits = [former?.published, former?.integrated, former?.checkedOut?.commit].flatMap(
    (commit) => commit ?? [],
  );
  return commits.length > 0 ? ((await source.commitsOf(commits)).find(Boolean) ?? null) : null;
}

/**
 * A branch that exists is continued. `known` is where the session is known to have been.
 * After a move, a local branch may hold commits that were fenced out.
 */
async function startingPoint(
  source: Git,
  { moved }: TurnSpec,
  { base, pushed, local }: Tips,
  known: string | null,
): Promise<string> {
  const latest = known ?? pushed;
  if (moved) return latest ?? local ?? base;
  return local !== null && !(await source.contains(latest, local)) ? local : (latest ?? base);
}

/** Git cannot hold both `fix` and `fix/login`. The push would say so only when the turn has been paid for. */
function requireFreeName(branch: string, remoteBranches: string[]): void {
  const clash = remoteBranches.find((name) => name.startsWith(`${branch}/`) || branch.startsWith(`${name}/`));
  if (!clash) return;
  throw new Error(
    `Git cannot have a branch ${branch} beside origin/${clash}. Spawn with another branch, or delete that one`,
  );
}
