import type { AskSpec } from "../../src/core/model/protocol/job.ts";
import { removeTree } from "../../system/files.ts";
import { gitFolders } from "../../system/git/folders.ts";
import { FETCH_FLAGS, type Git } from "../../system/git/git.ts";
import type { Boundary } from "../sandbox/boundary/boundary.ts";
import { enclosedGit, insideVariables } from "../sandbox/enclosure.ts";
import { removeWorktree } from "./kinds/worktree.ts";
import { createInner } from "./mirror/inner.ts";
import { fetchOmittedFiles, fetchSides } from "./repository/fetch.ts";
import { inheritKeys } from "./repository/inherit.ts";
import type { GitRemote } from "./repository/origin.ts";
import { connected, exclusively, fetchBranches, fetchInto } from "./repository/remote.ts";
import { baseOf, type Source, type SourceOptions } from "./repository/source.ts";
import { trackingRef } from "./workspace.ts";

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
 * A worktree for a model to read in, so that nothing which it does can reach the session's work. With a `sandbox`, it
 * is a repository of its own in there. A fork's files could configure the agent to run anything, so for a fork it
 * holds the base.
 */
export async function makeReadingCopy(
  source: Source,
  path: string,
  spec: AskSpec,
  { access, env }: SourceOptions,
  sandbox: Boundary | undefined,
): Promise<void> {
  const { git, original, remote } = source;
  const { task, workspace } = spec;
  if (remote !== null) {
    const baseRef = trackingRef(workspace.default_branch, remote.tracking);
    await fetchInto(git, baseRef, access, (online) => fetchForTask(online, remote, spec));
  }
  const head = "head" in task ? task.head : null;
  if (head && !(await git.commitOf(head))) throw new Error(`The commit ${head} is no longer on the branch`);

  const base = await baseOf(source, workspace.default_branch);
  const commit = head && !(task.type === "review" && task.is_fork) ? head : base;
  if (remote !== null) await fetchOmittedFiles(await connected(git, access), remote, [base, head ?? base]);
  const copy = sandbox ? enclosedGit(sandbox, insideVariables(sandbox, env)) : git.at(path);
  if (sandbox) {
    await removeTree(path);
    await createInner(sandbox, copy, source, {
      branches: [workspace.default_branch],
      refs: { [`refs/heads/${workspace.default_branch}`]: base },
      head: commit,
    });
  } else {
    await exclusively(git.cwd, async () => {
      await removeWorktree(git, path);
      await git.run(["worktree", "add", "--quiet", "--no-checkout", "--detach", "--", path, commit]);
    });
  }
  inheritKeys(original.cwd, gitFolders(path)?.own ?? path, "");
  await copy.run(["update-ref", READING_BASE, base]);
  await copy.with({ GIT_LFS_SKIP_SMUDGE: "1" }).run(["reset", "--quiet", "--hard"]);
}

export function removeReadingCopy(source: Git, path: string): Promise<void> {
  return exclusively(source.cwd, () => removeWorktree(source, path));
}
