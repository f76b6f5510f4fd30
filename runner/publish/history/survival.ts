/** Tells whether the work of some commits lives on in another, which may have been amended, squashed or rebased. */

import type { Git } from "../../../system/git/git.ts";
import { authorships, headMoves } from "../../workspaces/contents/history.ts";
import { contentOf, type FileChange, readTree, type TreeEntry } from "../../workspaces/contents/trees.ts";
import type { Workspace } from "../../workspaces/workspace.ts";

type Version = TreeEntry | null | undefined;

function isSame(one: Version, other: Version): boolean {
  return one?.id === other?.id && one?.mode === other?.mode;
}

async function linesOf(git: Git, version: Version): Promise<Set<string>> {
  const lines = (await contentOf(git, version)).toString("latin1").split("\n");
  return new Set(lines.map((line) => line.trim()).filter((line) => line !== ""));
}

async function hasLostMostLines(
  git: Git,
  before: Version,
  pushed: Version,
  present: Version,
): Promise<boolean> {
  const [old, wanted, found] = await Promise.all([
    linesOf(git, before),
    linesOf(git, pushed),
    linesOf(git, present),
  ]);
  const added = [...wanted].filter((line) => !old.has(line));
  return added.filter((line) => found.has(line)).length * 2 < added.length;
}

/** Those of `commits` that none of `successors` is a rebased or amended form of. */
export async function withoutSuccessor(
  workspace: Workspace,
  commits: string[],
  successors: string[],
): Promise<string[]> {
  const { git } = workspace;
  const authors = new Set((await authorships(git, successors)).values());
  const amendments = (await headMoves(workspace)).filter(({ action }) => action.startsWith("commit (amend)"));
  const amended = new Set(successors);
  for (const { from, to } of amendments.reverse()) if (amended.has(to)) amended.add(from);
  const known = [...(await authorships(git, commits))];
  return known
    .filter(([commit, author]) => !authors.has(author) && !amended.has(commit))
    .map(([commit]) => commit);
}

/**
 * The files whose `changes`, which are newest first and lead to `tip`, are missing from `head`. `undone` are as they
 * were before. `diminished` have lost most of the lines that were added. `changed` counts all that the changes alter.
 */
export async function compareWork(
  git: Git,
  changes: FileChange[],
  tip: string,
  head: string,
): Promise<{ undone: string[]; diminished: string[]; changed: number }> {
  const result = { undone: [] as string[], diminished: [] as string[], changed: 0 };
  if (changes.length === 0) return result;
  const [wanted, present] = await Promise.all([readTree(git, tip), readTree(git, head)]);
  const movedIn = new Set([...present].filter(([path]) => !wanted.has(path)).map(([, { id }]) => id));

  // The oldest change to a path comes last, so the map has its version from before all of them.
  for (const [path, before] of new Map(changes.map(({ path, before }) => [path, before]))) {
    const [after, now] = [wanted.get(path), present.get(path)];
    if (isSame(after, before)) continue;
    result.changed += 1;
    if (isSame(after, now) || (!now && movedIn.has(after?.id ?? ""))) continue;
    if (isSame(now, before)) result.undone.push(path);
    else if (await hasLostMostLines(git, before, after, now)) result.diminished.push(path);
  }
  return result;
}

export async function missingFiles(
  git: Git,
  changes: FileChange[],
  tip: string,
  head: string,
): Promise<string[]> {
  const { undone, diminished } = await compareWork(git, changes, tip, head);
  return [...undone, ...diminished];
}
