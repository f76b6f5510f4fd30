import { GitError } from "./git.ts";
import { trackingRef, type Workspace } from "./workspace.ts";

const MAX_REMEMBERED_COMMITS = 1000;

/** Names the commits by what a rebase leaves as it is. */
function authorships({ git }: Workspace, tip: string, ...without: (string | null)[]): Promise<string[]> {
  const log = ["log", "-z", "--no-merges", "--no-show-signature", "--format=%ae %at %s"];
  return git.list([...log, tip, ...without.flatMap((commit) => (commit ? `^${commit}` : [])), "--"]);
}

/** The git command that brings somebody else's push into the branch. */
async function planFor(workspace: Workspace, head: string, theirs: string): Promise<string[]> {
  const { git } = workspace;
  const { integrated } = workspace.record;
  if (head === integrated || (await git.contains(theirs, head)))
    return ["reset", "--quiet", "--keep", theirs];

  // After a forced push, a merge would bring back the commits that it removed.
  const wasForced =
    integrated && !(await git.contains(theirs, integrated)) && (await git.contains(head, integrated));
  if (wasForced)
    return ["rebase", "--quiet", "--no-autostash", "--no-gpg-sign", "--onto", theirs, integrated];
  return ["merge", "--quiet", "--ff", "--no-gpg-sign", "-m", "Merge what was pushed to the branch", theirs];
}

/**
 * Takes in what others have pushed to the session's branch, as last fetched. The workspace must have no
 * uncommitted change. Resolves to the files that conflict, in which case the workspace is as it was.
 */
export async function integrate(workspace: Workspace): Promise<string[]> {
  const { git, record } = workspace;
  const theirs = await git.commitOf(trackingRef(record.branch));
  if (theirs === null || theirs === record.integrated) return [];

  const head = await workspace.head();
  try {
    if (!(await git.contains(head, theirs))) await git.run(await planFor(workspace, head, theirs));
  } catch (error) {
    const { operation } = workspace;
    if (!(error instanceof GitError) || operation === null) throw error;
    const conflicts = await git.list(["diff", "-z", "--name-only", "--diff-filter=U"]);
    await git.run([operation, "--abort"]);
    if (conflicts.length === 0) throw error;
    return [...new Set(conflicts)];
  }
  const added = await authorships(workspace, theirs, record.integrated, await workspace.base());
  const othersCommits = [...added, ...(record.othersCommits ?? [])].slice(0, MAX_REMEMBERED_COMMITS);
  workspace.update({ integrated: theirs, othersCommits });
  return [];
}

/** An agent may rewrite the branch. If that dropped somebody else's commit, the pushed branch is merged in again. */
export async function restoreOthersCommits(workspace: Workspace): Promise<string[]> {
  const { integrated, othersCommits = [] } = workspace.record;
  if (integrated === null || othersCommits.length === 0) return [];
  const replaced = await authorships(workspace, integrated, "HEAD");
  const rewritten = await authorships(workspace, "HEAD", integrated);
  if (!replaced.some((commit) => othersCommits.includes(commit) && !rewritten.includes(commit))) return [];

  workspace.update({ integrated: null });
  return integrate(workspace);
}

/** Before a turn, so that the agent works on what people see. What cannot be taken in now waits for the push. */
export async function catchUp(workspace: Workspace): Promise<void> {
  const { git, record } = workspace;
  const theirs = await git.commitOf(trackingRef(record.branch));
  if (theirs === null || theirs === record.integrated) return;

  const isDirty = (await git.run(["status", "--porcelain", "--untracked-files=no"])) !== "";
  if (!isDirty && workspace.operation === null && (await workspace.isOnBranch())) await integrate(workspace);
}
