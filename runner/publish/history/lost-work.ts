/** An agent may amend, squash and rebase what was pushed. It may not drop it, unless a person has asked for that. */
import { DISCARD } from "../../../src/core/model/protocol/constants.ts";
import { listed } from "../../../system/git/names.ts";
import { changesBetween, changesIn, pathsOf } from "../../workspaces/contents/trees.ts";
import { forkPoint } from "../../workspaces/work.ts";
import { type Publication, type Stop, short, toAgent } from "../step.ts";
import { compareWork, missingFiles, withoutSuccessor } from "./survival.ts";

/**
 * The files in which `head` has lost the work of `pushed`. A branch that changes nothing has lost all of it.
 * With `mayRevise`, an amended or rebased commit may have given up some of its files. The `excused` commits may go.
 */
async function findLostFiles(
  publication: Publication,
  pushed: string,
  head: string,
  mayRevise: boolean,
  excused: string[] = [],
): Promise<string[]> {
  const { workspace, base, purgedTips } = publication;
  const { git } = workspace;
  if (pushed === head) return [];
  const isEmpty = (await changesBetween(git, await forkPoint(workspace, head), head)).length === 0;
  const gone = await git.commitsBetween([base, ...purgedTips, isEmpty ? null : head], [pushed]);
  const replaced = gone.filter((commit) => !excused.includes(commit));
  if (replaced.length === 0) return [];
  if (isEmpty) return missingFiles(git, await changesIn(git, replaced), pushed, head);

  const successors = await git.commitsBetween([pushed, base], [head]);
  const dropped = await withoutSuccessor(workspace, replaced, successors);
  const lost = await missingFiles(git, await changesIn(git, dropped), pushed, head);
  // A file that a new commit takes out stays in the branch's history.
  const touched = new Set(pathsOf(await changesIn(git, successors)));
  const { undone, changed } = await compareWork(git, await changesIn(git, replaced), pushed, head);
  const vanished = undone.filter((path) => !touched.has(path));
  return [...new Set([...lost, ...(mayRevise && vanished.length < changed ? [] : vanished)])];
}

/** The commits that a person has dropped or rewritten in a checkout, since the last push. */
async function droppedByPerson({ workspace, base }: Publication): Promise<string[]> {
  const { replacedTips = [], handedCommits = [] } = workspace.record;
  const given = replacedTips.length > 0 ? await workspace.git.commitsBetween([base], replacedTips) : [];
  return given.filter((commit) => !handedCommits.includes(commit));
}

export async function keepPushedWork(publication: Publication): Promise<Stop | null> {
  const { workspace, spec, bench } = publication;
  const { published } = workspace;
  if (!published) return null;
  const mayRevise = spec.permitted?.includes("revise") ?? false;
  const head = await workspace.head();
  const lost = await findLostFiles(
    publication,
    published,
    head,
    mayRevise,
    await droppedByPerson(publication),
  );
  if (lost.length === 0) return null;
  if (spec.permitted?.includes("discard")) {
    bench.notice(`As a person has asked, this push takes away the work of ${published} in:\n${listed(lost)}`);
    return null;
  }
  return toAgent(
    "history",
    `The branch has lost work that was pushed before, in:\n${listed(lost)}\n\nBring each file back with \`git restore --source=${short(published)} -- FILE\`, and commit. A later commit may then take out a part that has to go. If all of it has to go, say why: a person can allow it with the message "${DISCARD}".`,
  );
}

/** A plan's finished tasks must be on the branch as others see it, which they may have deleted or rewritten. */
export async function keepFinishedTasks(publication: Publication): Promise<Stop | null> {
  const { workspace, spec, base } = publication;
  const finished = spec.finished_work?.at(-1);
  if (!finished) return null;
  const { git, record } = workspace;
  const tip = (spec.permitted?.includes("discard") ? null : workspace.published) ?? (await workspace.head());
  // A commit that a rebase has replaced may be unknown here. Then only a branch with no work at all shows a loss.
  const isGone = (await git.commitOf(finished))
    ? (await findLostFiles(publication, finished, tip, true)).length > 0
    : await git.contains(base, tip);
  const reason = `${record.branch} no longer holds the work of the finished tasks, which ended at ${short(finished)}`;
  return isGone ? { to: "person", reason, lostTasks: true } : null;
}

/** A later task may change what an earlier one did, but only a person may have it undo all of that. */
export async function refuseUndoneTasks({ workspace, spec, base }: Publication): Promise<Stop | null> {
  const { finished_work: ends = [], permitted = [] } = spec;
  const { git, published } = workspace;
  if (permitted.includes("revise") || published === null) return null;
  for (const [index, end] of ends.entries()) {
    const changes = await changesIn(git, await git.commitsBetween([base, ends[index - 1]], [end]));
    const isUndoneIn = async (commit: string): Promise<boolean> => {
      const { undone, changed } = await compareWork(git, changes, end, commit);
      return changed > 0 && undone.length === changed;
    };
    if (!(await isUndoneIn("HEAD")) || (await isUndoneIn(published))) continue;
    const remedy = `Bring each file back with \`git restore --source=${short(end)} -- FILE\`, or say why it has to go`;
    return toAgent(
      "history",
      `All that an earlier task did is undone. ${remedy}:\n${listed(pathsOf(changes))}`,
    );
  }
  return null;
}
