/** Looks at what the agent has merged: whether it was the session's to publish, and whether it has all arrived. */

import type { Git } from "../../../system/git/git.ts";
import { listed } from "../../../system/git/names.ts";
import { headMoves, madeHere } from "../../workspaces/contents/history.ts";
import { changesBetween, changesIn, pathsOf } from "../../workspaces/contents/trees.ts";
import { unpublishedCommits } from "../publication.ts";
import { type Publication, type Stop, short, toAgent } from "../step.ts";
import { compareWork } from "./survival.ts";
import { remoteName } from "./take-in.ts";

/** A worktree sees the user's local branches, which may hold private commits, or ones that the remote has purged. */
export async function refuseBorrowedCommits(publication: Publication): Promise<Stop | null> {
  const { workspace } = publication;
  const { git, record, baseBranch } = workspace;
  if (record.type !== "worktree" || record.remote === null) return null;
  const made = new Set([...madeHere(await headMoves(workspace)), ...(record.handedCommits ?? [])]);
  const strange = (await unpublishedCommits(publication, "HEAD")).filter((commit) => !made.has(commit));
  if (strange.length === 0) return null;

  // The branches that the agent has made end at its own commits.
  const rows = await git.lines(["for-each-ref", "--format=%(objectname) %(refname)", "refs/heads"]);
  const tips = rows
    .filter((row) => !row.endsWith(` refs/heads/${record.branch}`))
    .map((row) => row.split(" ")[0] ?? "");
  const local = tips.filter((tip) => !made.has(tip));
  const held = new Set(
    local.length > 0 ? await git.commitsBetween([publication.base, record.checkedOut?.commit], local) : [],
  );
  const borrowed = strange.filter((commit) => held.has(commit));
  if (borrowed.length === 0) return null;
  const subjects = await git.lines(["log", "--no-walk", "--format=%h %s", "--stdin"], borrowed);
  return toAgent(
    "history",
    `The branch has taken these commits from a local branch of the user's, and the remote does not have them. Rewrite it without them. The base to work on is ${remoteName(publication, baseBranch)}, and not the local ${baseBranch}:\n${listed(subjects)}`,
  );
}

/** The files that `side` alone has changed, and that `head` has as they were before that. */
async function droppedFrom(
  git: Git,
  side: string,
  other: string,
  merge: string,
  head: string,
): Promise<string[]> {
  const shared = await git.ask(["merge-base", side, other]);
  if (shared === null) return [];
  const later = await changesIn(git, await git.commitsBetween([merge], [head]));
  const touched = new Set(pathsOf([...(await changesBetween(git, shared, other)), ...later]));
  const changes = (await changesBetween(git, shared, side)).filter(({ path }) => !touched.has(path));
  return (await compareWork(git, changes, side, head)).undone;
}

/** A merge such as `git merge -s ours` keeps the other side's commits, and undoes them without a trace. */
export async function keepMergedWork(publication: Publication): Promise<Stop | null> {
  const { workspace, spec, base } = publication;
  const { git, published } = workspace;
  if (spec.permitted?.includes("discard")) return null;
  const reasons: string[] = [];
  for (const row of await git.commitsBetween([base, published], ["HEAD"], ["--merges", "--parents"])) {
    const [merge = "", first = "", second = ""] = row.split(" ");
    for (const [side, other] of [
      [second, first],
      [first, second],
    ] as const) {
      const isPublic = (await git.contains(base, side)) || (await git.contains(published, side));
      const files = isPublic ? await droppedFrom(git, side, other, merge, "HEAD") : [];
      if (files.length === 0) continue;
      reasons.push(
        `The merge ${short(merge)} has undone changes that did not conflict. Bring each file back with \`git restore --source=${short(side)} -- FILE\`, and commit it:\n${listed(files)}`,
      );
    }
  }
  return toAgent("history", ...reasons);
}
