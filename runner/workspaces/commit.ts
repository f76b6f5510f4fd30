import { isClean, stageWork } from "./changes.ts";
import { GitError } from "./git.ts";
import { checkedOutSubmodules, hasUnpushedCommit } from "./submodules.ts";
import type { Workspace } from "./workspace.ts";

/** A new branch or a detached head that only adds to the session's branch is taken for it. */
async function returnToBranch(workspace: Workspace): Promise<boolean> {
  if (await workspace.isOnBranch()) return true;
  const { git, record } = workspace;
  const tip = await git.commitOf(`refs/heads/${record.branch}`);
  if (tip && !(await git.contains(await workspace.head(), tip))) return false;

  await git.run(["branch", "--force", "--no-track", "--", record.branch, "HEAD"]);
  await git.run(["symbolic-ref", "HEAD", `refs/heads/${record.branch}`]);
  return true;
}

/** An agent may resolve a conflict without telling git, so the markers decide. */
async function unresolvedFiles({ git }: Workspace): Promise<string[]> {
  const unmerged = await git.list(["diff", "-z", "--name-only", "--diff-filter=U"]);
  if (unmerged.length === 0) return [];
  const paths = [...new Set(unmerged)].map((path) => `:(literal)${path}`);
  const marked = await git.ask(["grep", "-z", "-l", "-E", "^(<{7}|>{7})( |$)", "--", ...paths]);
  return [...new Set(marked?.split("\0").filter((path) => path !== ""))];
}

/** Why the workspace cannot be committed as it is, in words for the agent. */
async function findObstacle(workspace: Workspace): Promise<string | null> {
  if (workspace.operation === "rebase") {
    return "A rebase is unfinished. Resolve it and run `git rebase --continue`, or abort it.";
  }
  const unresolved = await unresolvedFiles(workspace);
  if (unresolved.length > 0) return `Conflict markers are left in:\n${unresolved.join("\n")}`;
  if (await returnToBranch(workspace)) return null;
  return `The workspace is not on ${workspace.record.branch}. Check that branch out, and bring your work to it.`;
}

/** Commits whatever is uncommitted. Resolves to what stands in the way of a push, or null. */
export async function commitWork(workspace: Workspace, message: string): Promise<string | null> {
  return (await commitAll(workspace, message)) ?? findBrokenSubmodule(workspace);
}

async function findBrokenSubmodule(workspace: Workspace): Promise<string | null> {
  for (const submodule of await checkedOutSubmodules(workspace)) {
    if (!(await hasUnpushedCommit(workspace, submodule))) continue;
    return `${submodule.folder} is a repository of its own, at a commit that its remote lacks, so nobody could check this branch out. Only this repository is pushed.`;
  }
  return null;
}

async function commitAll(workspace: Workspace, message: string): Promise<string | null> {
  if (workspace.operation === null && (await isClean(workspace)) && (await workspace.isOnBranch()))
    return null;
  const obstacle = await findObstacle(workspace);
  if (obstacle) return obstacle;

  const { git } = workspace;
  await stageWork(workspace, git);
  const isUnchanged = (await git.ask(["diff", "--cached", "--quiet"])) !== null;
  if (isUnchanged && workspace.operation === null) return null;

  const commit = ["commit", "--quiet", "--allow-empty", "--cleanup=whitespace", "--file=-"];
  await git.run(commit, message).catch((error) => {
    // A signing key that wants its passphrase gets none here.
    if (error instanceof GitError) return git.run([...commit, "--no-gpg-sign"], message);
    throw error;
  });
  return null;
}
