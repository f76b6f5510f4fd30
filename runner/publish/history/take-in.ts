import { readable } from "../../../system/git/names.ts";
import {
  authorships,
  commitsAddedTo,
  formerTips,
  headMoves,
  madeHere,
  remoteMoves,
} from "../../workspaces/contents/history.ts";
import { changesBetween } from "../../workspaces/contents/trees.ts";
import { forkPoint } from "../../workspaces/work.ts";
import { boundGit, signingStop } from "../bound-git.ts";
import { type Publication, reasonFor, refusedBy, type Stop, short, toAgent } from "../step.ts";

const MAX_REMEMBERED_COMMITS = 1000;
export const MERGE = ["merge", "--quiet", "--ff", "--no-squash", "--no-edit", "--no-autostash"];

/** The name by which the agent knows a branch of the remote. */
export function remoteName({ workspace }: Publication, branch: string): string {
  return `${workspace.record.tracking ?? "origin"}/${branch}`;
}

export function unmergedFiles({ workspace }: Publication): Promise<string[]> {
  return workspace.git
    .list(["diff-files", "-z", "--name-only", "--diff-filter=U"])
    .then((paths) => [...new Set(paths)]);
}

/**
 * Runs a merge, a rebase or a cherry-pick. If it fails, the workspace is left as it was. On a conflict, the agent is told `remedy`
 * with the files. Without a remedy, only the files are reported, and the server words the message.
 */
async function integrate(publication: Publication, args: string[], remedy?: string): Promise<Stop | null> {
  const { workspace } = publication;
  const output = await boundGit(publication, args);
  if (output === null) return null;
  const conflicts = await unmergedFiles(publication);
  const { operation } = workspace;
  if (operation) await workspace.git.run([operation, "--abort"]);
  if (conflicts.length > 0 && remedy) return toAgent("history", reasonFor(remedy, conflicts));
  if (conflicts.length > 0) return { to: "agent", conflicts: conflicts.map(readable) };
  const reason = `\`git ${args[0]} ${args.at(-1)}\` has to pass before the push. Put right what it says, and run it.`;
  return signingStop(publication, output) ?? refusedBy("history", reason, output);
}

/** Uses the message that git itself would write, because a repository's rules for commit messages usually accept that. */
function merge(
  publication: Publication,
  branch: string,
  commit: string,
  remedy?: string,
): Promise<Stop | null> {
  const message = `Merge remote-tracking branch '${remoteName(publication, branch)}'`;
  return integrate(publication, [...MERGE, "--commit", "-m", message, commit], remedy);
}

/** Moves the commits that follow `removed` to `onto`. A merge would bring back what a forced push has removed. */
export async function moveCommits(
  publication: Publication,
  branch: string,
  removed: string,
  onto: string,
): Promise<Stop | null> {
  const name = remoteName(publication, branch);
  const args = ["rebase", "--quiet", "--no-autostash", "--no-autosquash", "--onto", onto, removed];
  if (publication.spec.stack && branch === publication.workspace.baseBranch) {
    const stop = await integrate(publication, args);
    return stop && "conflicts" in stop ? { ...stop, rebase: { onto: name, after: short(removed) } } : stop;
  }
  const remedy = `A forced push has removed commits from ${name}, and they must not come back, so do not merge it. Run \`git rebase --onto ${name} ${short(removed)}\`, and resolve the conflicts in:`;
  return integrate(publication, args, remedy);
}

/**
 * Takes in the commits of `tip`, a tip of the session's branch on the remote. If a merge would bring back commits that
 * a person has dropped or rewritten in a checkout, only those that were pushed on top of them are copied.
 */
async function takeInCommits(publication: Publication, tip: string): Promise<Stop | null> {
  const { workspace, base, purgedTips, bench } = publication;
  const { git, record } = workspace;
  const known = ["HEAD", base, ...purgedTips];
  const missing = await git.commitsBetween(known, [tip], ["--no-merges"]);
  const added = record.replacedTips ? await commitsAddedTo(git, record.replacedTips, tip, known) : missing;
  if (added.length === missing.length) return merge(publication, record.branch, tip);

  // The person may have copied some of them already, and so has an agent that was sent to resolve a conflict.
  const copied = [...(await authorships(git, await git.commitsBetween([tip, base], ["HEAD"]))).values()];
  const due = [...(await authorships(git, added))].filter(([, author]) => !copied.includes(author));
  if (due.length === 0) return null;
  const commits = due.map(([commit]) => short(commit));
  const args = ["cherry-pick", "--keep-redundant-commits", ...commits];
  const name = remoteName(publication, record.branch);
  const remedy = `${name} has new commits on top of some that a person has since dropped or rewritten. Those must not come back, so do not merge it. Run \`git ${args.join(" ")}\`, and \`git cherry-pick --continue\` once you have resolved the conflicts in:`;
  const stop = await integrate(publication, args, remedy);
  if (!stop)
    bench.notice(
      `Copied the new commits of ${name} onto the history that was handed back: ${commits.join(", ")}`,
    );
  return stop;
}

/** The remote branch's tip that `head` was built on. A local branch may date from before the workspace. */
async function formerTip({ workspace }: Publication, head: string): Promise<string | null> {
  const { git, record } = workspace;
  if (record.integrated) return (await git.contains(head, record.integrated)) ? record.integrated : null;
  for (const tip of (await formerTips(workspace, record.branch)).reverse()) {
    if ((await git.commitOf(tip)) && (await git.contains(head, tip))) return tip;
  }
  return null;
}

async function takeIn(publication: Publication, theirs: string): Promise<Stop | null> {
  const { workspace } = publication;
  const { git, record } = workspace;
  const head = await workspace.head();
  if (head === theirs) return null;
  const former = await formerTip(publication, head);
  if (former && !(await git.contains(theirs, former)))
    return moveCommits(publication, record.branch, former, theirs);
  return (await git.contains(head, theirs)) ? null : takeInCommits(publication, theirs);
}

/** An agent may rewrite the branch. If that dropped somebody else's commit, what was pushed is taken in again. */
async function restoreOthersCommits(publication: Publication): Promise<Stop | null> {
  const { workspace, base, purgedTips } = publication;
  const { git, published } = workspace;
  const { othersCommits = [] } = workspace.record;
  if (published === null || othersCommits.length === 0) return null;
  const replaced = await authorships(
    git,
    await git.commitsBetween(["HEAD", base, ...purgedTips], [published]),
  );
  if (replaced.size === 0) return null;
  const rewritten = [...(await authorships(git, await git.commitsBetween([published], ["HEAD"]))).values()];
  const isDropped = [...replaced.values()].some(
    (commit) => othersCommits.includes(commit) && !rewritten.includes(commit),
  );
  return isDropped ? takeInCommits(publication, published) : null;
}

/** Whether the agent has wound the remote branch back: the last move was a push from here, and its head has gone along. */
async function hasWoundBack({ workspace }: Publication): Promise<boolean> {
  const { git, record } = workspace;
  const isPushedFromHere = (await remoteMoves(workspace, record.branch)).at(-1)?.action === "update by push";
  return isPushedFromHere && !(await git.contains(await workspace.head(), record.integrated ?? "HEAD"));
}

/** Takes in what others have pushed to the session's branch. What the agent has pushed by itself, it may also replace. */
export async function takeInOthersPushes(publication: Publication): Promise<Stop | null> {
  const { workspace, base, remoteTip: theirs, purgedTips } = publication;
  const { git, record, published } = workspace;
  if (theirs !== null && theirs !== record.integrated) {
    const made = madeHere(await headMoves(workspace));
    const added = await git.commitsBetween([record.integrated, base, ...purgedTips], [theirs]);
    const others = added.filter((commit) => !made.has(commit));
    const isForced = record.integrated !== null && !(await git.contains(theirs, record.integrated));
    // A branch that is only wound back ends at one of the agent's commits, whoever has done it.
    const isOwnPush =
      made.has(theirs) && others.length === 0 && (added.length > 0 || (await hasWoundBack(publication)));
    if (isForced && !isOwnPush)
      workspace.update({
        removedTips: [...new Set([...(record.removedTips ?? []), record.integrated ?? ""])],
      });
    const stop = isOwnPush ? null : await takeIn(publication, theirs);
    if (stop) return stop;

    const othersCommits = [...(await authorships(git, others)).values(), ...(record.othersCommits ?? [])];
    workspace.update({
      integrated: theirs,
      published: isOwnPush ? published : theirs,
      othersCommits: othersCommits.slice(0, MAX_REMEMBERED_COMMITS),
    });
  }
  return restoreOthersCommits(publication);
}

/** Whether the base has changed a workflow since the branch left it. */
export async function lacksWorkflows(workspace: Publication["workspace"], head: string): Promise<boolean> {
  const changes = await changesBetween(
    workspace.git,
    await forkPoint(workspace, head),
    await workspace.base(),
  );
  return changes.some(({ path }) => path.startsWith(".github/workflows/"));
}

/** A forge can count out-of-date workflows as a change to them, and refuse that from a token without the permission. */
export async function takeInWorkflows(publication: Publication): Promise<Stop | null> {
  const { workspace, base } = publication;
  if (!workspace.record.needsWorkflows || !(await lacksWorkflows(workspace, "HEAD"))) return null;
  const name = remoteName(publication, workspace.baseBranch);
  const remedy = `The remote takes the push only with the latest workflows of ${name}. Merge it, and resolve the conflicts in:`;
  return merge(publication, workspace.baseBranch, base, remedy);
}
