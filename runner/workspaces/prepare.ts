import { existsSync, renameSync } from "node:fs";
import { isMissingBase } from "../../src/core/model/branch.ts";
import { errorMessage } from "../../src/retry/transient.ts";
import { removeTree } from "../../system/files.ts";
import { sessionStateDir } from "../layout.ts";
import { confineWorkspace, createWorkspace, type Preparation, tokenVariables } from "./create.ts";
import { brokenFolder, dropLocks, findDamage, lossNews, setAside } from "./damage.ts";
import { UnsavedError } from "./keep.ts";
import { WORKSPACE_KINDS } from "./kinds/index.ts";
import { removeWorkspace } from "./remove.ts";
import { refresh, remoteOf } from "./repository/fetch.ts";
import { inherit } from "./repository/inherit.ts";
import { findRemote } from "./repository/origin.ts";
import { connected, exclusively } from "./repository/remote.ts";
import { fetchSubmodules } from "./repository/submodules.ts";
import { recordFile, type Workspace, type WorkspaceRecord } from "./workspace.ts";

export interface Prepared {
  /** False when the server has said that the branch has not moved. */
  hasFetched: boolean;
  /** Git's words for each submodule that could not be fetched, by folder. */
  unfetched: Record<string, string>;
}

/** Makes the workspace, or makes it again, or fetches into the one that is there. Safe to repeat after a crash. */
export async function prepareWorkspace(workspace: Workspace, preparation: Preparation): Promise<Prepared> {
  const { spec, notice } = preparation;
  let record = recordFile(workspace.path).read();
  if (record && (!record.ready || record.keptOn || spec.moved)) {
    const kept = await removeOutdated(workspace);
    if (kept) notice(`The workspace on this runner was out of date. ${kept}`);
    record = undefined;
  }

  let hasFetched = true;
  if (!record) await createAnew(workspace, preparation);
  else if (Boolean(record.sandbox) === Boolean(preparation.confinement))
    hasFetched = await reuse(workspace, record, preparation);
  else {
    // A workspace cannot move into or out of a sandbox, so it is made again with the same work.
    const rest =
      record.type === "clone"
        ? ". The former one, with its other branches and its stash, is kept beside it"
        : "";
    notice(`The sandbox was turned ${record.sandbox ? "off" : "on"}, so the workspace is made again${rest}`);
    await rebuild(workspace, { ...record, rules: undefined, rulesLeft: undefined }, preparation);
  }
  return { hasFetched, unfetched: await updateSubmodules(workspace, preparation) };
}

/** A sandbox's folders are made before the record is, so a failure in between would leave them to nobody. */
async function createAnew(workspace: Workspace, preparation: Preparation): Promise<void> {
  try {
    await createWorkspace(workspace, preparation);
  } catch (error) {
    if (!recordFile(workspace.path).read()) await removeTree(sessionStateDir(workspace.path));
    throw error;
  }
}

/** The work has gone on elsewhere, so a folder that cannot be saved is moved out of the way. */
async function removeOutdated(workspace: Workspace): Promise<string | null> {
  try {
    return await removeWorkspace(workspace, null);
  } catch (error) {
    if (!(error instanceof UnsavedError)) throw error;
    setAside(workspace.path);
    return removeWorkspace(workspace, null);
  }
}

/** Brings the workspace up to date, or makes it again if it is broken. Resolves to whether it has fetched. */
async function reuse(
  workspace: Workspace,
  record: WorkspaceRecord,
  preparation: Preparation,
): Promise<boolean> {
  const looking = findDamage(workspace);
  // A sandbox's fetch runs in the mirror, so it need not wait for the look.
  const early = record.sandbox && update(workspace, preparation, looking);
  await Promise.allSettled([looking, early]);
  const damage = await looking;
  if (!damage) return early ?? update(workspace, preparation, looking);

  preparation.notice(`The workspace is broken, and is made again. ${damage}`);
  await rebuild(workspace, { ...record, news: lossNews(damage) }, preparation);
  return true;
}

async function rebuild(
  workspace: Workspace,
  former: WorkspaceRecord,
  preparation: Preparation,
): Promise<void> {
  const { path, sourceGit } = workspace;
  // A folder that is set aside already holds the work, and what is here is an earlier attempt to make it again.
  if (existsSync(path) && !existsSync(brokenFolder(path))) renameSync(path, brokenFolder(path));
  if (existsSync(sourceGit.cwd))
    await exclusively(sourceGit.cwd, () => WORKSPACE_KINDS[former.type].remove(workspace, sourceGit));
  await createWorkspace(workspace, preparation, former);
}

async function update(
  workspace: Workspace,
  preparation: Preparation,
  damage: Promise<string | null>,
): Promise<boolean> {
  const { spec, access, notice, confinement } = preparation;
  const { repo } = spec.workspace;
  const { type, integrated, source: original, mirror } = workspace.record;
  dropLocks(workspace);
  const inheriting = async (): Promise<void> => {
    const sourceRemote =
      type === "clone" && mirror !== original ? await findRemote(workspace.sourceGit, repo, false) : null;
    await inherit(workspace, sourceRemote?.target);
  };
  const source = { git: workspace.remoteGit, original: workspace.sourceGit };
  const [withheld, confined] = await Promise.all([
    tokenVariables(preparation),
    confinement && confineWorkspace(workspace, source, confinement, preparation),
    inheriting(),
  ]);
  workspace.update({ withheld, ...confined });
  if (spec.remote_head && spec.remote_head === integrated) return false;

  try {
    await access.retry("git fetch", () => refresh(workspace, repo, access));
  } catch (error) {
    access.signal.throwIfAborted();
    // The push would fail for the same reason, when the turn has been paid for.
    if (isMissingBase(errorMessage(error), workspace.baseBranch)) throw error;
    if (!(await damage)) notice(`Going on without the latest commits. ${errorMessage(error)}`);
  }
  return true;
}

async function updateSubmodules(
  workspace: Workspace,
  { spec, access }: Preparation,
): Promise<Record<string, string>> {
  if (spec.workspace.submodules === false || !existsSync(`${workspace.path}/.gitmodules`)) return {};
  const git = await connected(workspace.remoteGit, access);
  const remote = await remoteOf(workspace, spec.workspace.repo);
  // The worktrees of one repository share the configuration in which git enters the submodules.
  const failures = await exclusively(workspace.remoteGit.cwd, () => fetchSubmodules(workspace, git, remote));
  return Object.fromEntries(failures);
}
