import type { AskSpec } from "../../src/core/model/protocol/job.ts";
import { FETCH_FLAGS, type Git } from "../../system/git/git.ts";
import { removeWorktree } from "./kinds/worktree.ts";
import { fetchOmittedFiles, fetchSides } from "./repository/fetch.ts";
import { inheritKeys } from "./repository/inherit.ts";
import type { GitRemote } from "./repository/origin.ts";
import { type Access, connected, exclusively, fetchBranches, fetchInto } from "./repository/remote.ts";
import type { Source } from "./repository/source.ts";
import { baseCommit, trackingRef } from "./workspace.ts";

/** The base's tip, in a reading copy. */
export const READING_BASE = "refs/worktree/base";

async function fetchForTask(source: Git, remote: GitRemote, { workspace, task }: AskSpec): Promise<void> {
  const { default_branch: base, branch } = workspace;
  const pullRef = task.type === "review" ? task.pull_ref : null;
  if ("head" in task && !pullRef) await fetchSides(source, remote, { base, branch });
  else await fetchBranches(source, remote, [base]);
  // Its objects alone: the repository may be the user's own, and gets no ref for it.
  if (pullRef) await source.run(["fetch", ...FETCH_FLAGS, "--", remote.target, pullRef]);
}

/**
 * A worktree for a model to read in, so that nothing which it does can reach the session's work.
 * A fork's files could configure the agent to run anything, so for a fork it holds the base.
 */
export async function makeReadingCopy(
  { git, remote }: Source,
  path: string,
  spec: AskSpec,
  access: Access,
): Promise<void> {
  const { task, workspace } = spec;
  if (remote !== null) {
    const baseRef = trackingRef(workspace.default_branch, remote.tracking);
    await fetchInto(git, baseRef, access, (online) => fetchForTask(online, remote, spec));
  }
  const head = "head" in task ? task.head : null;
  if (head && !(await git.commitOf(head))) throw new Error(`The commit ${head} is no longer on the branch`);

  const base = await baseCommit(git, workspace.default_branch, remote?.tracking);
  const commit = head && !(task.type === "review" && task.is_fork) ? head : base;
  if (remote !== null) await fetchOmittedFiles(await connected(git, access), remote, [base, head ?? base]);
  await exclusively(git.cwd, async () => {
    await removeWorktree(git, path);
    await git.run(["worktree", "add", "--quiet", "--no-checkout", "--detach", "--", path, commit]);
  });
  inheritKeys(git.cwd, path);
  await git.at(path).run(["update-ref", READING_BASE, base]);
  await git.at(path).with({ GIT_LFS_SKIP_SMUDGE: "1" }).run(["reset", "--quiet", "--hard"]);
}

export function removeReadingCopy(source: Git, path: string): Promise<void> {
  return exclusively(source.cwd, () => removeWorktree(source, path));
}
