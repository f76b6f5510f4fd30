import type { Workspace } from "../workspace.ts";
import { type Comparison, compareDisk, type Difference } from "./comparison.ts";
import { type Doubt, findDoubts } from "./doubtful.ts";
import { pathsOf } from "./trees.ts";

/** The comparison of the disk with a commit, with the differences sorted by why the commit lacks them. */
export interface Leftovers extends Omit<Comparison, "differences"> {
  /** Folders that are repositories of their own. */
  repositories: string[];
  doubts: Doubt[];
  /** Git has been told to overlook these, with `assume-unchanged` or `skip-worktree`. */
  hidden: Difference[];
  /** Source that git has missed, or that has changed since it was staged. */
  overlooked: Difference[];
}

/** The files marked `assume-unchanged` or `skip-worktree`, except where a sparse checkout or `core.ignoreStat` set the mark. */
async function markedFiles({ git }: Workspace): Promise<Set<string>> {
  const isSparse = await git.isSparse();
  const marksAll = (await git.lines(["config", "--bool", "--get-all", "core.ignoreStat"])).at(-2) === "true";
  const rows = await git.list(["ls-files", "-z", "-v"]);
  const marked = rows.filter((row) => (/^[a-z]/.test(row) && !marksAll) || (/^s/i.test(row) && !isSparse));
  return new Set(marked.map((row) => row.slice(2)));
}

/** What the disk has that `tree` lacks. `commit` shows what the repository keeps already. */
export async function findLeftovers(workspace: Workspace, commit: string, tree = commit): Promise<Leftovers> {
  const { differences, ...comparison } = await compareDisk(workspace, tree);
  const files = differences.filter(({ kind }) => kind !== "repository");
  const candidates = files
    .filter(({ kind }) => kind !== "removed")
    .map(({ path, kind }) => ({ path, isNew: kind === "added" }));
  const doubts = await findDoubts(workspace, candidates, commit);
  const rest = files.filter(({ path }) => !doubts.has(path));
  const marked = rest.some(({ entry }) => entry) ? await markedFiles(workspace) : new Set();
  return {
    ...comparison,
    repositories: pathsOf(differences.filter(({ kind }) => kind === "repository")),
    doubts: [...doubts.values()],
    hidden: rest.filter(({ path }) => marked.has(path)),
    overlooked: rest.filter(({ path }) => !marked.has(path)),
  };
}
