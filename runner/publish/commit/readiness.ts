/** States of a workspace in which no commit may be made for the agent. Each check words what it must do. */
import { existsSync } from "node:fs";
import { listed } from "../../../system/git/names.ts";
import { describeDoubt, ignoredAmong } from "../../workspaces/contents/doubtful.ts";
import { doubtfulAmong, type GitStatus } from "../../workspaces/contents/staging.ts";
import { pathsOf } from "../../workspaces/contents/trees.ts";
import type { Workspace } from "../../workspaces/workspace.ts";

const MASS_DELETION = { files: 3, share: 0.8 };

/** A merge, or a single cherry-pick or revert, is concluded by the commit. */
export function findUnfinished(workspace: Workspace): string | null {
  const { operation } = workspace;
  if (existsSync(workspace.gitPath("BISECT_START")))
    return "A bisection is unfinished. End it with `git bisect reset`.";
  const hasMoreSteps =
    operation === "rebase" || operation === "am" || existsSync(workspace.gitPath("sequencer/todo"));
  if (!hasMoreSteps) return null;
  const command = operation ?? "cherry-pick";
  return `A ${command === "am" ? "patch series" : command} is unfinished. Resolve it and run \`git ${command} --continue\`, or abort it.`;
}

/** If the agent is on a new branch or a detached head that only adds commits, the session's branch is moved there. */
export async function returnToBranch(
  workspace: Workspace,
  { head, branch }: GitStatus,
): Promise<string | null> {
  const { git, record } = workspace;
  if (head !== null && branch === record.branch) return null;
  const tip = await git.commitOf(`refs/heads/${record.branch}`);
  if (head === null || (tip && !(await git.contains(head, tip))))
    return `The workspace is not on ${record.branch}. Check that branch out, and bring your work to it.`;

  await git.run(["update-ref", `refs/heads/${record.branch}`, head]);
  await git.run(["symbolic-ref", "HEAD", `refs/heads/${record.branch}`]);
  return null;
}

export async function findMassDeletion(workspace: Workspace, { pending }: GitStatus): Promise<string | null> {
  const isVisible = (path: string): boolean => !path.startsWith(".");
  const deleted = pending.filter(({ code, path }) => code === ".D" && isVisible(path)).length;
  const added = pending.filter(({ committed }) => committed === null).length;
  // Files that were moved are deleted in one place and added in another.
  if (deleted < MASS_DELETION.files || added * 2 > deleted) return null;
  const tracked = (await workspace.git.list(["ls-tree", "-r", "-z", "--name-only", "HEAD"])).filter(
    isVisible,
  ).length;
  if (deleted < tracked * MASS_DELETION.share) return null;
  return `${deleted} of the repository's ${tracked} files are gone from the disk. If that is an accident, bring them back with \`git restore\`. If it is meant, commit it yourself.`;
}

/** Finds doubtful, ignored files that the agent has staged by force. Unstaging them for it would drop them without a word. */
export async function findForcedFiles(
  workspace: Workspace,
  { head, pending }: GitStatus,
): Promise<string | null> {
  const staged = pending.filter(({ code }) => code.startsWith("A"));
  const ignored = await ignoredAmong(workspace, pathsOf(staged));
  const forced = staged.filter(({ path }) => ignored.has(path));
  const doubts = [...(await doubtfulAmong(workspace, forced, head ?? "HEAD")).values()];
  if (doubts.length === 0) return null;
  workspace.ask(doubts.map(({ subject }) => `file:${subject}`));
  return `You have staged files that the repository ignores. Unstage each with \`git rm --cached\`. If one belongs in the repository, commit it yourself:\n${listed(doubts.map(describeDoubt))}`;
}
