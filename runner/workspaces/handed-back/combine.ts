/**
 * Works out what the workspace is to hold once a person's work has come in. It changes no file and no branch.
 * The files are a three-way merge whose base is what was checked out. The history has the commits of both sides,
 * except those that the person has dropped or rewritten.
 */
import type { Git } from "../../../system/git/git.ts";
import { commitsAddedTo, headMoves } from "../contents/history.ts";
import { readRules } from "../repository/rules.ts";
import type { WorkState, Workspace } from "../workspace.ts";
import { mergeTrees, type OnConflict } from "./merge-trees.ts";

export interface HandbackSides {
  /** What the person started from. */
  given: WorkState;
  /** What they made of it. */
  theirs: WorkState;
  /** What the workspace holds. It is ahead of `given` if the checkpoint was not the last, or the session went on. */
  ours: WorkState;
}

export interface Combination {
  target: WorkState;
  conflicts: string[];
}

export function treeOf(git: Git, commit: string): Promise<string> {
  return git.run(["rev-parse", `${commit}^{tree}`]);
}

async function signingFlag({ git, record }: Workspace): Promise<string> {
  return (await readRules(git, record.source)).signs ? "-S" : "--no-gpg-sign";
}

/** No commit gets conflict markers. The uncommitted files on top of the new history have them. */
async function treeForCommit(
  workspace: Workspace,
  common: string,
  persons: string,
  sessions: string,
): Promise<string> {
  return (await mergeTrees(workspace, { common, persons, sessions }, "take the person's")).tree;
}

async function mergeHeads(workspace: Workspace, { given, theirs, ours }: HandbackSides): Promise<string> {
  const { git, record } = workspace;
  const common = (await git.ask(["merge-base", theirs.head, ours.head])) ?? given.head;
  const tree = await treeForCommit(workspace, common, theirs.head, ours.head);
  const parents = ["-p", theirs.head, "-p", ours.head];
  const message = `Merge branch '${record.branch}'`;
  return git.run(["commit-tree", await signingFlag(workspace), ...parents, "-m", message, tree]);
}

/** Copies the commits onto `start`, with their authors and messages, and resolves to the last copy. */
async function replay(workspace: Workspace, commits: string[], start: string): Promise<string> {
  const { git } = workspace;
  const signing = await signingFlag(workspace);
  let head = start;
  for (const commit of commits) {
    const format = "--format=format:%P%x00%an%x00%ae%x00%ad%x00%B";
    const fields = await git.run(["log", "-1", "--no-mailmap", "--date=raw", format, commit, "--"]);
    const [parent = "", name = "", email = "", date = "", message = ""] = fields.split("\0");
    const tree = await treeForCommit(workspace, parent || (await git.run(["mktree"])), head, commit);
    const asAuthor = git.with({ GIT_AUTHOR_NAME: name, GIT_AUTHOR_EMAIL: email, GIT_AUTHOR_DATE: date });
    head = await asAuthor.run(["commit-tree", signing, "-p", head, tree], `${message}\n`);
  }
  return head;
}

/** The branch's new head, and the tree from which the changes of both sides are counted. */
async function joinHistories(
  workspace: Workspace,
  sides: HandbackSides,
  remoteTip: string | null,
): Promise<{ head: string; common: string }> {
  const { git, published } = workspace;
  const { given, theirs, ours } = sides;
  if (ours.head === given.head) return { head: theirs.head, common: given.tree };

  // A push of the session's that a forced push has since removed must not come back.
  const removed = published && remoteTip && !(await git.contains(remoteTip, published)) ? published : null;
  const known = [theirs.head, await workspace.base(), removed];
  const hasLaterCommits = (await git.commitsBetween([given.head, ...known], [ours.head])).length > 0;
  const isRewritten = !(await git.contains(theirs.head, given.head));
  const isAhead = !isRewritten && (await git.contains(ours.head, theirs.head));
  if (!hasLaterCommits && !isAhead) return { head: theirs.head, common: await treeOf(git, ours.head) };

  const common = await commonTree(workspace, sides);
  if (isAhead) return { head: ours.head, common };
  if (!isRewritten) return { head: await mergeHeads(workspace, sides), common };
  const later = await commitsAddedTo(git, [given.head], ours.head, known);
  return { head: await replay(workspace, later, theirs.head), common };
}

/** What was checked out, unless the person has pulled later work, or the workspace never had all that they got. */
async function commonTree(workspace: Workspace, { given, theirs, ours }: HandbackSides): Promise<string> {
  const { git } = workspace;
  const shared = await git.ask(["merge-base", ours.head, theirs.head]);
  if (shared && shared !== given.head && (await git.contains(shared, given.head))) return treeOf(git, shared);
  const fork = await git.ask(["merge-base", ours.head, given.head]);
  const hasHadIt = fork === given.head || (await headMoves(workspace)).some(({ to }) => to === given.head);
  return hasHadIt || !fork ? given.tree : treeOf(git, fork);
}

export async function combine(
  workspace: Workspace,
  sides: HandbackSides,
  remoteTip: string | null,
  onConflict: OnConflict,
): Promise<Combination> {
  const { head, common } = await joinHistories(workspace, sides, remoteTip);
  const versions = { common, persons: sides.theirs.tree, sessions: sides.ours.tree };
  const { tree, conflicts } = await mergeTrees(workspace, versions, onConflict);
  return { target: { head, tree }, conflicts };
}
