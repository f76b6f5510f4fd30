/** Git's three-way merge, run in a scratch folder. `git merge-tree --write-tree` would need a newer git than runners do. */
import { mkdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { fileAt } from "../../../system/git/names.ts";
import { withOwnIndex } from "../checkpoint.ts";
import { statsOf } from "../contents/files.ts";
import { setEntries } from "../contents/staging.ts";
import { readTree } from "../contents/trees.ts";
import type { Workspace } from "../workspace.ts";

/** Each is the id of a tree or of a commit. */
interface Versions {
  common: string;
  persons: string;
  sessions: string;
}

export interface MergedTree {
  tree: string;
  /** The files in which the two sides conflict. */
  conflicts: string[];
}

/** What becomes of lines that both sides have changed. */
export type OnConflict = "mark both" | "take the person's";

/** A conflict that cannot be marked, as in a binary file or one that a side has deleted, gets the person's version. */
export function mergeTrees(
  workspace: Workspace,
  { common, persons, sessions }: Versions,
  onConflict: OnConflict,
): Promise<MergedTree> {
  return withOwnIndex(workspace, async (indexed, scratch) => {
    const folder = join(scratch, "files");
    mkdirSync(folder);
    const labels = { [`GITHEAD_${persons}`]: "person", [`GITHEAD_${sessions}`]: "agent" };
    const git = indexed.with({ GIT_WORK_TREE: folder, GIT_LFS_SKIP_SMUDGE: "1", ...labels }).configured([
      ["core.sparseCheckout", "false"],
      ["merge.directoryRenames", "false"],
    ]);
    const merge = async (...flags: string[]): Promise<string[]> => {
      await git.run(["read-tree", "--empty"]);
      await git.run(["read-tree", persons]);
      await git.ask(["merge-recursive", ...flags, common, "--", persons, sessions]);
      return [...new Set(await git.list(["diff-files", "-z", "--name-only", "--diff-filter=U"]))];
    };

    const conflicts = await merge();
    if (conflicts.length === 0) return { tree: await git.run(["write-tree"]), conflicts };
    if (onConflict === "take the person's") {
      rmSync(folder, { recursive: true });
      mkdirSync(folder);
    }
    const open = onConflict === "mark both" ? conflicts : await merge("--ours");

    // Git lists a file that both sides have as stages 2 and 3, and has written it with markers if it is text.
    const stages = await git.list(["ls-files", "-z", "--unmerged"]);
    const isInStage = (path: string, stage: number): boolean =>
      stages.some((row) => row.endsWith(` ${stage}\t${path}`));
    const marked = open.filter(
      (path) => isInStage(path, 2) && isInStage(path, 3) && statsOf(fileAt(folder, path))?.isFile(),
    );
    await git.select(["update-index", "--add"], marked);
    const entries = await readTree(git, persons);
    const unmarked = open.filter((path) => !marked.includes(path));
    await setEntries(
      git,
      unmarked.map((path) => [path, entries.get(path) ?? null]),
      persons,
    );
    return { tree: await git.run(["write-tree"]), conflicts };
  });
}
