/** An agent may amend, squash and rebase what was pushed. It may not drop it, unless a person has asked for that. */
import { DISCARD } from "../../src/core/session/permission.ts";
import type { Git } from "../workspaces/git.ts";
import { authorships, headMoves } from "../workspaces/history.ts";
import { listed } from "../workspaces/names.ts";
import { changesBetween, changesIn, contentOf, type Entry, readTree } from "../workspaces/trees.ts";
import { forkPoint } from "../workspaces/work.ts";
import { type Publication, type Stop, short, toAgent } from "./step.ts";

type Version = Entry | null | undefined;

function isSame(one: Version, other: Version): boolean {
  return one?.id === other?.id && one?.mode === other?.mode;
}

async function linesOf(git: Git, version: Version): Promise<Set<string>> {
  const lines = (await contentOf(git, version)).toString("latin1").split("\n");
  return new Set(lines.map((line) => line.trim()).filter((line) => line !== ""));
}

/** The change from `before` to `pushed` counts as lost when most of the lines that it added are gone. */
async function isLost(git: Git, before: Version, pushed: Version, present: Version): Promise<boolean> {
  if (isSame(pushed, present) || isSame(pushed, before)) return false;
  if (isSame(present, before)) return true;
  const [old, wanted, found] = await Promise.all([
    linesOf(git, before),
    linesOf(git, pushed),
    linesOf(git, present),
  ]);
  const added = [...wanted].filter((line) => !old.has(line));
  return added.filter((line) => found.has(line)).length * 2 < added.length;
}

/** The commits of `pushed` that `head` has neither as they are, nor rebased, nor amended. */
async function droppedCommits(
  { workspace, base, purgedTips }: Publication,
  pushed: string,
  head: string,
): Promise<string[]> {
  const { git } = workspace;
  const replaced = await authorships(git, await git.commitsBetween([head, base, ...purgedTips], [pushed]));
  if (replaced.size === 0) return [];
  const rewritten = await authorships(git, await git.commitsBetween([pushed, base], [head]));
  const successors = new Set(rewritten.values());
  const amendments = (await headMoves(workspace)).filter(({ action }) => action.startsWith("commit (amend)"));
  const amended = new Set(rewritten.keys());
  for (const { from, to } of amendments.reverse()) if (amended.has(to)) amended.add(from);
  return [...replaced]
    .filter(([commit, author]) => !successors.has(author) && !amended.has(commit))
    .map(([commit]) => commit);
}

/** The files in which `head` has lost the work of `pushed`. A branch that changes nothing has lost all of it. */
async function findLostFiles(publication: Publication, pushed: string, head: string): Promise<string[]> {
  const { workspace, base, purgedTips } = publication;
  const { git } = workspace;
  if (pushed === head) return [];
  const isEmpty = (await changesBetween(git, await forkPoint(workspace, head), head)).length === 0;
  const dropped = isEmpty
    ? await git.commitsBetween([base, ...purgedTips], [pushed])
    : await droppedCommits(publication, pushed, head);
  if (dropped.length === 0) return [];

  // The commits are newest first, so each path ends up with its version from before all of them.
  const earliest = new Map((await changesIn(git, dropped)).map(({ path, before }) => [path, before]));
  const [wanted, present] = await Promise.all([readTree(git, pushed), readTree(git, head)]);
  const movedIn = new Set([...present].filter(([path]) => !wanted.has(path)).map(([, { id }]) => id));
  const lost: string[] = [];
  for (const [path, before] of earliest) {
    const isRenamed = !present.has(path) && movedIn.has(wanted.get(path)?.id ?? "");
    if (!isRenamed && (await isLost(git, before, wanted.get(path), present.get(path)))) lost.push(path);
  }
  return lost;
}

export async function keepPushedWork(publication: Publication): Promise<Stop | null> {
  const { workspace, spec, bench } = publication;
  const { published } = workspace;
  const lost = published ? await findLostFiles(publication, published, await workspace.head()) : [];
  if (!published || lost.length === 0) return null;
  if (spec.permitted?.includes("discard")) {
    bench.notice(`As a person has asked, this push takes away the work of ${published} in:\n${listed(lost)}`);
    return null;
  }
  return toAgent(
    "history",
    `The branch has lost work that was pushed before, in:\n${listed(lost)}\n\nBring it back from the commit ${short(published)}, as with \`git merge ${short(published)}\`. If part of it has to go, take that out in a new commit on top. If all of it has to go, say why: a person can allow it with the message "${DISCARD}".`,
  );
}

/** A plan's finished tasks must be on the branch as others see it, which they may have deleted or rewritten. */
export async function keepFinishedTasks(publication: Publication): Promise<Stop | null> {
  const { workspace, spec, base } = publication;
  const finished = spec.finished_work;
  if (!finished) return null;
  const { git, record } = workspace;
  const tip = (spec.permitted?.includes("discard") ? null : workspace.published) ?? (await workspace.head());
  // A commit that a rebase has replaced may be unknown here. Then only a branch with no work at all shows a loss.
  const isGone = (await git.commitOf(finished))
    ? (await findLostFiles(publication, finished, tip)).length > 0
    : await git.contains(base, tip);
  const reason = `${record.branch} no longer holds the work of the finished tasks, which ended at ${short(finished)}`;
  return isGone ? { to: "person", reason, lostTasks: true } : null;
}
