import { createReadStream, rmSync, statSync } from "node:fs";
import { text } from "node:stream/consumers";
import { MAX_PATCH_BYTES, MAX_REPORT_ITEMS } from "../../src/core/model/protocol/constants.ts";
import type { Work } from "../../src/core/model/protocol/report.ts";
import { readable } from "../../system/git/names.ts";
import type { Snapshot } from "./checkpoint.ts";
import type { Workspace } from "./workspace.ts";

/** A file that is too large for the patch is shown as a binary one. */
const PATCH_SETTINGS = ["-c", `core.bigFileThreshold=${MAX_PATCH_BYTES}`, "-c", "core.quotePath=false"];

/** Where the branch left its base, or the base itself for a branch that shares no history with it. */
export async function forkPoint(workspace: Workspace, head: string): Promise<string> {
  const base = await workspace.base();
  return (await workspace.git.ask(["merge-base", base, head])) ?? base;
}

/** The whole branch against its base. */
export async function describeWork(workspace: Workspace, head: string): Promise<Work> {
  const { git } = workspace;
  const fork = await forkPoint(workspace, head);
  const log = ["log", "-z", "--reverse", "--no-merges", "--format=%s"];
  const [commits, stats] = await Promise.all([
    git.list([...log, `--max-count=${MAX_REPORT_ITEMS}`, `${fork}..${head}`, "--"]),
    git.list(["diff-tree", "-z", "-r", "--numstat", "--ignore-submodules=none", fork, head]),
  ]);

  const files = stats.slice(0, MAX_REPORT_ITEMS).map((line) => {
    // A binary file has dashes for its counts.
    const [additions, deletions, ...path] = line.split("\t");
    return {
      path: readable(path.join("\t")),
      additions: Number(additions) || 0,
      deletions: Number(deletions) || 0,
    };
  });
  return { head, commits: commits.map(readable), files, file_count: stats.length, fork };
}

export async function changedPaths(workspace: Workspace, { head, tree, git }: Snapshot): Promise<string[]> {
  const fork = await forkPoint(workspace, head);
  return (await git.list(["diff-tree", "-z", "-r", "--name-only", fork, tree])).map(readable);
}

/** The beginning of the snapshot's patch against the base. It goes through `file`, so that its size costs no memory. */
export async function readPatch(
  workspace: Workspace,
  { head, tree, git }: Snapshot,
  file: string,
): Promise<{ patch: string; truncated: boolean }> {
  const fork = await forkPoint(workspace, head);
  try {
    rmSync(file, { force: true });
    await git.append(file, [...PATCH_SETTINGS, "diff-tree", "-r", "-p", "-M", fork, tree]);
    const patch = await text(createReadStream(file, { end: MAX_PATCH_BYTES - 1 }));
    return { patch, truncated: statSync(file).size > MAX_PATCH_BYTES };
  } finally {
    rmSync(file, { force: true });
  }
}
