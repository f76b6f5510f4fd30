import type { Git } from "../../../system/git/git.ts";

export const GITLINK = "160000";
export const EXECUTABLE = "100755";
export const ORDINARY = "100644";

/** A file in a commit. */
export interface TreeEntry {
  mode: string;
  id: string;
}

/** Null stands for a side on which there is no such file. */
export interface FileChange {
  path: string;
  before: TreeEntry | null;
  after: TreeEntry | null;
}

const RAW = ["-z", "-r", "--raw", "--no-abbrev", "--no-renames", "--ignore-submodules=none"];

export function entryOf(mode = "", id = ""): TreeEntry | null {
  return /^0*$/.test(mode) ? null : { mode, id };
}

export function pathsOf(files: { path: string }[]): string[] {
  return files.map(({ path }) => path);
}

function parseRaw(items: string[]): FileChange[] {
  const changes: FileChange[] = [];
  for (let index = 0; index + 1 < items.length; index += 2) {
    const [oldMode, newMode, oldId, newId] = (items[index] ?? "").slice(1).split(" ");
    changes.push({
      path: items[index + 1] ?? "",
      before: entryOf(oldMode, oldId),
      after: entryOf(newMode, newId),
    });
  }
  return changes;
}

/** Every file of a tree or commit, by path. */
export async function readTree(git: Git, tree: string): Promise<Map<string, TreeEntry>> {
  const entries = new Map<string, TreeEntry>();
  for (const row of await git.list(["ls-tree", "-r", "-z", tree])) {
    const tab = row.indexOf("\t");
    const [mode = "", , id = ""] = row.slice(0, tab).split(" ");
    entries.set(row.slice(tab + 1), { mode, id });
  }
  return entries;
}

export async function changesBetween(git: Git, from: string, to: string): Promise<FileChange[]> {
  return from === to ? [] : parseRaw(await git.list(["diff-tree", ...RAW, from, to]));
}

/** What each of the commits changes, in their order. A merge commit counts as changing nothing. */
export async function changesIn(git: Git, commits: string[]): Promise<FileChange[]> {
  if (commits.length === 0) return [];
  const args = ["diff-tree", ...RAW, "--root", "--no-commit-id", "--stdin"];
  return parseRaw(await git.list(args, commits));
}

/** Empty where there is no such file, or it is a submodule. */
export async function contentOf(git: Git, entry: TreeEntry | null | undefined): Promise<Buffer> {
  return entry && entry.mode !== GITLINK ? git.bytes(["cat-file", "blob", entry.id]) : Buffer.alloc(0);
}

export async function sizesOf(git: Git, entries: TreeEntry[]): Promise<number[]> {
  if (entries.length === 0) return [];
  const ids = entries.map(({ id }) => id);
  const sizes = await git.lines(["cat-file", "--batch-check=%(objectsize)"], ids);
  return sizes.map((size) => Number(size) || 0);
}
