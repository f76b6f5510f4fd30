import type { AskSpec } from "../../src/core/protocol/job.ts";
import type { Git } from "./git.ts";
import { type Access, connected, fetchInto } from "./remote.ts";
import { exclusively, FETCH_FLAGS, fetchBranches } from "./source.ts";
import { baseCommit } from "./workspace.ts";
import { removeWorktree } from "./worktree.ts";

async function fetchSides(source: Git, remote: string, { workspace, task }: AskSpec): Promise<void> {
  const { default_branch: base, branch } = workspace;
  const pullRef = task.type === "review" ? task.pull_ref : null;
  await fetchBranches(source, remote, "head" in task && !pullRef ? [base, branch] : [base]);
  // Its objects alone: the repository may be the user's own, and gets no ref for it.
  if (pullRef) await source.run(["fetch", ...FETCH_FLAGS, "--", remote, pullRef]);
}

/**
 * A worktree for a model to read in, so that nothing which it does can reach the session's work.
 * A fork's files could configure the agent to run anything, so for a fork it holds the base.
 */
export async function makeReadingCopy(
  [source, remote]: [Git, string | null],
  path: string,
  spec: AskSpec,
  access: Access,
): Promise<void> {
  const { task, workspace } = spec;
  if (remote !== null) {
    await fetchInto(source, workspace.default_branch, access, (git) => fetchSides(git, remote, spec));
  }
  const head = "head" in task ? task.head : null;
  if (head && !(await source.commitOf(head)))
    throw new Error(`The commit ${head} is no longer on the branch`);

  const isFork = task.type === "review" && task.is_fork;
  const commit = head && !isFork ? head : await baseCommit(source, workspace.default_branch);
  const git = (await connected(source, access)).with({ GIT_LFS_SKIP_SMUDGE: "1" });
  await exclusively(source.cwd, async () => {
    await removeWorktree(source, path);
    await git.run(["worktree", "add", "--quiet", "--detach", "--", path, commit]);
  });
}

export function removeReadingCopy(source: Git, path: string): Promise<void> {
  return exclusively(source.cwd, () => removeWorktree(source, path));
}
