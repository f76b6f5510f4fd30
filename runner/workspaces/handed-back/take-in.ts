/** Brings what a person has done in a checkout of their own into the workspace. It runs in the supervisor, before the agent. */
import { copyFileSync, existsSync } from "node:fs";
import { join } from "node:path";
import type { TurnSpec } from "../../../src/core/model/protocol/job.ts";
import { fence } from "../../../src/core/model/text/outside.ts";
import { type Git, GitError, gitFailure } from "../../../system/git/git.ts";
import { listed } from "../../../system/git/names.ts";
import { commitTree, withOwnIndex } from "../checkpoint.ts";
import { authorships } from "../contents/history.ts";
import { readStatus, stageSource, unstageFiles } from "../contents/staging.ts";
import { WITHOUT_LOST_LFS_FILES } from "../repository/lfs.ts";
import { followPins } from "../repository/submodules.ts";
import { keepCommit } from "../rescue.ts";
import type { WorkState, Workspace } from "../workspace.ts";
import { type Combination, combine, type HandbackSides, treeOf } from "./combine.ts";

const MAX_REMEMBERED_COMMITS = 1000;
const MARKED =
  "Resolve each conflict, and keep what both meant. A file that has no conflict markers is as the person left it.";
const OVERRULED = "Where both had changed a line, the workspace has the person's. Add what is missing.";

/** A checkpoint's commit and a handed-back one both have the uncommitted work as their tree, on the branch's head. */
async function stateOf(git: Git, commit: string): Promise<WorkState> {
  const [head = "", tree = ""] = await git.lines(["rev-parse", `${commit}^`, `${commit}^{tree}`]);
  return { head, tree };
}

/** A person may have started from work that was handed back before, and that never reached this workspace. */
async function startOf({ git, record }: Workspace, commit: string): Promise<string> {
  let start = await git.run(["rev-parse", `${commit}^2`]);
  while (start !== record.handback?.commit) {
    const earlier = await git.commitOf(`${start}^2`);
    if (!earlier) break;
    start = earlier;
  }
  return start;
}

function presentState(workspace: Workspace): Promise<WorkState> {
  return withOwnIndex(workspace, async (git) => {
    const { head: checkedOut, pending } = await readStatus(workspace);
    const head = checkedOut ?? (await git.run(["rev-parse", `refs/heads/${workspace.record.branch}`]));
    await stageSource(workspace, git, head, pending);
    return { head, tree: await git.run(["write-tree"]) };
  });
}

/** Puts a state on a local branch, and resolves to that branch's name. */
async function keep(workspace: Workspace, { head, tree }: WorkState): Promise<string> {
  const { git, record } = workspace;
  const commit = tree === (await treeOf(git, head)) ? head : await commitTree(git, tree, head);
  return keepCommit(git, record.branch, commit);
}

/** No checkpoint holds a half-done merge or rebase, so the person's work starts from before it. */
async function abortOperation(workspace: Workspace): Promise<string[]> {
  const { operation, git } = workspace;
  if (!operation) return [];
  const branch = await keep(workspace, await presentState(workspace));
  await git.run([operation, "--abort"]);
  return [`Your half-done \`git ${operation}\` was aborted. Its files are on the local branch ${branch}.`];
}

/** Keeps whatever the workspace is about to lose, and words what the agent and the people have to know. */
async function keepOwnWork(
  workspace: Workspace,
  ours: WorkState,
  conflicts: string[],
  aboutConflicts: string,
): Promise<string[]> {
  const { git, record } = workspace;
  const news: string[] = [];
  const tip = await git.commitOf(`refs/heads/${record.branch}`);
  if (tip && !(await git.contains(ours.head, tip)))
    news.push(
      `You had left ${record.branch}. Its former head is on ${await keepCommit(git, record.branch, tip)}.`,
    );
  if (conflicts.length > 0)
    news.push(
      `The person's changes conflict with the session's in the files below. ${aboutConflicts} The session's former version is on the local branch ${await keep(workspace, ours)}, which must not be merged.\n${fence(listed(conflicts))}`,
    );
  return news;
}

/**
 * Tells the steps before the push whose commits are whose. A person's are not signed off or reworded for them, and
 * pushed work that they had before them and dropped may go.
 */
async function noteHistory(
  workspace: Workspace,
  { given, theirs, ours }: HandbackSides,
  { target }: Combination,
  remoteTip: string | null,
): Promise<void> {
  const { git, record } = workspace;
  const base = await workspace.base();
  const authorsOf = async (others: string[], tip: string): Promise<string[]> => [
    ...(await authorships(git, await git.commitsBetween([base, ...others], [tip]))).values(),
  ];
  const own = await authorsOf([], ours.head);
  const persons = (await authorsOf([ours.head], theirs.head)).filter((commit) => !own.includes(commit));
  workspace.update({
    othersCommits: [...persons, ...(record.othersCommits ?? [])].slice(0, MAX_REMEMBERED_COMMITS),
    handedCommits: (await git.commitsBetween([base], [target.head])).slice(0, MAX_REMEMBERED_COMMITS),
  });
  if (!(await git.contains(theirs.head, given.head))) {
    // Another runner would know only the part of that history which was pushed.
    const pushed = remoteTip && (await git.ask(["merge-base", remoteTip, given.head]));
    const tips = [...(record.replacedTips ?? []), given.head, pushed ?? given.head];
    workspace.update({ replacedTips: [...new Set(tips)] });
  }
  if (remoteTip && (await git.contains(given.head, remoteTip)))
    workspace.update({
      integrated: remoteTip,
      published: await git.ask(["merge-base", remoteTip, theirs.head]),
    });
}

/** Safe to repeat after a crash. Files that Rondo's own commit would leave out, such as ignored ones, stay as they are. */
async function moveToTarget(workspace: Workspace): Promise<void> {
  const { handback, branch } = workspace.record;
  if (!handback?.target) return;
  const { head, tree } = handback.target;
  const git = workspace.git.with(WITHOUT_LOST_LFS_FILES);
  // The index gets the uncommitted files first, so that git removes those which the person has deleted.
  await git.run(["read-tree", "--reset", (await presentState(workspace)).tree]);
  await git.run(["read-tree", "--reset", "-u", tree]);
  await git.run(["update-ref", "-m", "Handed back", `refs/heads/${branch}`, head]);
  await git.run(["symbolic-ref", "HEAD", `refs/heads/${branch}`]);
  await unstageFiles(git, tree);
  const stale = await followPins(workspace);
  if (stale.length > 0)
    addNews(workspace, [
      `These submodules are not yet at the commit that the branch names. Keep the branch's pointers, and run \`git submodule update\` if you need their files:\n${fence(listed(stale))}`,
    ]);
  workspace.update({ handback: { commit: handback.commit } });
}

function addNews(workspace: Workspace, news: string[]): void {
  const all = [workspace.record.handbackNews ?? [], news].flat();
  if (all.length > 0) workspace.update({ handbackNews: all.join("\n\n") });
}

/** Resolves to why the bundle cannot be used, or null. A sandbox's git can read only the copy. */
async function unbundle(workspace: Workspace, file: string, commit: string): Promise<string | null> {
  if (!existsSync(file)) return "The server no longer has it";
  const answer = await withOwnIndex(workspace, (git, scratch) => {
    copyFileSync(file, join(scratch, "bundle"));
    return git.run(["bundle", "unbundle", join(scratch, "bundle")]).catch(gitFailure);
  });
  if (answer instanceof GitError && /No space left|quota exceeded/i.test(answer.stderr)) throw answer;
  if (answer instanceof GitError) return answer.message;
  return (await workspace.git.commitOf(`${commit}^2`))
    ? null
    : "Its commit is not one that `rondo handback` makes";
}

async function takeInBundle(
  workspace: Workspace,
  commit: string,
  remoteTip: string | null,
): Promise<string[]> {
  const { git } = workspace;
  const aborted = await abortOperation(workspace);
  const sides = {
    given: await stateOf(git, await startOf(workspace, commit)),
    theirs: await stateOf(git, commit),
    ours: await presentState(workspace),
  };
  const combination = await combine(workspace, sides, remoteTip, "mark both");
  const { conflicts } = combination;
  const news = [...aborted, ...(await keepOwnWork(workspace, sides.ours, conflicts, MARKED))];
  await noteHistory(workspace, sides, combination, remoteTip);
  addNews(workspace, news);
  workspace.update({ handback: { commit, target: combination.target }, handbackConflicts: conflicts });
  return news;
}

/**
 * The person has pushed by themselves, and may have committed what is uncommitted here. A merge would then conflict
 * with those very files, so their push is taken in like work that was handed back.
 */
async function takeInPush(workspace: Workspace, remoteTip: string): Promise<string[]> {
  const { git, record } = workspace;
  const head = await workspace.head();
  const isOnTop = head !== remoteTip && (await git.contains(remoteTip, head));
  if (!isOnTop || workspace.operation) return [];
  const sides = {
    given: { head, tree: await treeOf(git, head) },
    theirs: { head: remoteTip, tree: await treeOf(git, remoteTip) },
    ours: await presentState(workspace),
  };
  // Their push most likely builds on the uncommitted files, so its lines are the later ones.
  const combination = await combine(workspace, sides, remoteTip, "take the person's");
  const commits = await git.lines(["log", "--reverse", "--format=%h %s", `${head}..${remoteTip}`, "--"]);
  const news = [
    `A person took over this work for a while, and has pushed these commits. They are in the workspace:\n${fence(listed(commits))}`,
    ...(await keepOwnWork(workspace, sides.ours, combination.conflicts, OVERRULED)),
  ];
  addNews(workspace, news);
  workspace.update({ handback: { commit: record.handback?.commit, target: combination.target } });
  return news;
}

/** `file` has the bundle of the spec's `handback`. Resolves to why that cannot be taken in, or null. */
export async function takeInPersonsWork(
  workspace: Workspace,
  { handback, was_checked_out }: TurnSpec,
  file: string,
  notice: (text: string) => void,
): Promise<string | null> {
  await moveToTarget(workspace);
  const { git, record } = workspace;
  const commit = handback === record.handback?.commit ? undefined : handback;
  if (!commit && !was_checked_out) return null;
  const remoteTip = await git.commitOf(workspace.trackingRef(record.branch));

  const misfit = commit && (await unbundle(workspace, file, commit));
  if (misfit) {
    addNews(workspace, [
      "The person's changes could not be brought here. You have only those that they pushed.",
    ]);
    return `The work that was handed back does not fit this repository. It is still in the person's checkout: push it from there, and restore the session. ${misfit}`;
  }
  const news = commit
    ? ["Took in the work that was handed back", ...(await takeInBundle(workspace, commit, remoteTip))]
    : [];
  await moveToTarget(workspace);
  if (was_checked_out && remoteTip && remoteTip !== workspace.record.integrated)
    news.push(...(await takeInPush(workspace, remoteTip)));
  await moveToTarget(workspace);
  if (news.length > 0) notice(news.join("\n"));
  return null;
}
