import type { Git } from "../../../system/git/git.ts";
import { staleSubmodules } from "../repository/submodules.ts";
import type { Workspace } from "../workspace.ts";
import { isByproduct } from "./byproducts.ts";
import { type Difference, hashFile, probeDisk } from "./comparison.ts";
import { type Doubt, findDoubts } from "./doubtful.ts";
import { changesBetween, entryOf, GITLINK, pathsOf, type TreeEntry } from "./trees.ts";

/** A path that differs between HEAD, the index and the disk, as git sees them. */
export interface Pending {
  path: string;
  /** Git's two letters, for the index and for the disk. `??` is a file that it does not track. */
  code: string;
  committed: TreeEntry | null;
  staged: TreeEntry | null;
  isUnmerged: boolean;
  /** The mode on disk. It is empty for a file that git does not track. */
  mode: string;
}

export interface GitStatus {
  /** Null on a branch that has no commit. */
  head: string | null;
  /** Null when HEAD is detached. */
  branch: string | null;
  pending: Pending[];
}

const STATUS = [
  ...["status", "--porcelain=v2", "-z", "--branch", "--no-ahead-behind", "--no-renames"],
  ...["--untracked-files=all", "--ignore-submodules=dirty"],
];

function parsePending(row: string): Pending {
  const fields = row.split(" ");
  const [kind, code = ""] = fields;
  const blank = { committed: null, staged: null, isUnmerged: false };
  if (kind === "?") return { ...blank, path: row.slice(2), code: "??", mode: "" };
  if (kind === "u") {
    const committed = entryOf(fields[4], fields[8]);
    return {
      ...blank,
      path: fields.slice(10).join(" "),
      code,
      committed,
      isUnmerged: true,
      mode: fields[6] ?? "",
    };
  }
  const entries = { committed: entryOf(fields[3], fields[6]), staged: entryOf(fields[4], fields[7]) };
  return { ...blank, ...entries, path: fields.slice(8).join(" "), code, mode: fields[5] ?? "" };
}

/** A file whose line endings were committed against the repository's rules looks changed to git, though it is not. */
function isUntouched(root: string, { path, code, committed, mode }: Pending): boolean {
  if (code !== ".M" || committed?.mode !== mode || mode === GITLINK) return false;
  return hashFile(root, path, committed.id) === committed.id;
}

/** All that is somebody's uncommitted work. A nested repository is one path, with a slash at its end. */
export async function readStatus(workspace: Workspace): Promise<GitStatus> {
  const { git, path: root, record } = workspace;
  const rows = await git.list(STATUS);
  const header = (name: string): string | null => {
    const value = rows.find((row) => row.startsWith(`# branch.${name} `))?.split(" ")[2] ?? "";
    return ["(initial)", "(detached)"].includes(value) ? null : value;
  };
  const pending = rows
    .filter((row) => !row.startsWith("#"))
    .map(parsePending)
    .filter((each) =>
      each.code === "??" ? !isByproduct(root, record, each.path) : !isUntouched(root, each),
    );
  return { head: header("oid"), branch: header("head"), pending };
}

/** Puts entries into the index as they are given. Null takes the path out. */
export async function setEntries(
  git: Git,
  entries: [string, TreeEntry | null][],
  like: string,
): Promise<void> {
  const none = { mode: "0", id: like.replace(/./g, "0") };
  const rows = entries.map(([path, entry]) => `${(entry ?? none).mode} ${(entry ?? none).id}\t${path}\0`);
  if (rows.length > 0) await git.run(["update-index", "-z", "--index-info"], rows.join(""));
}

/**
 * Unstages what `tree` has on top of HEAD. A submodule's pointer stays staged, since only the index can hold it while
 * the folder is at another commit.
 */
export async function unstageFiles(git: Git, tree: string): Promise<void> {
  await git.run(["reset", "--quiet"]);
  const moved = (await changesBetween(git, "HEAD", tree)).filter(({ after }) => after?.mode === GITLINK);
  await setEntries(
    git,
    moved.map(({ path, after }) => [path, after]),
    tree,
  );
}

async function addFiles(git: Git, paths: string[]): Promise<void> {
  await git.select(["update-index", "--add", "--remove", "--replace"], paths);
}

/** What a merge has staged comes from its other side, and is not in doubt. */
export async function doubtfulAmong(
  workspace: Workspace,
  pending: Pending[],
  head: string,
): Promise<Map<string, Doubt>> {
  const isMerging = workspace.operation !== null;
  const own = pending.filter(({ code, isUnmerged }) => !isUnmerged && !(isMerging && /^[^.?]/.test(code)));
  const files = own.filter(({ code }) => !code.includes("D"));
  const candidates = files.map(({ path, committed }) => ({ path, isNew: committed === null }));
  return findDoubts(workspace, candidates, head);
}

/**
 * Brings the index of `git` to the source on disk. Doubtful files are left as they are in `head`, also where the
 * agent has staged them. Resolves to whether the index then may differ from `head`.
 */
export async function stageSource(
  workspace: Workspace,
  git: Git,
  head: string,
  pending: Pending[],
): Promise<boolean> {
  const files = pending.filter(({ path }) => !path.endsWith("/"));
  if (files.length === 0) return false;
  const doubtful = await doubtfulAmong(workspace, files, head);
  const pins = files.flatMap(({ path, staged }): [string, string][] =>
    staged?.mode === GITLINK ? [[path, staged.id]] : [],
  );
  const stale = await staleSubmodules(workspace, new Map(pins));

  const entries: [string, TreeEntry | null][] = [];
  const added: string[] = [];
  for (const { path, code, committed, mode } of files) {
    if (doubtful.has(path)) entries.push([path, committed]);
    else if (code[1] === "." || stale.includes(path)) continue;
    else if (/^0+$/.test(mode)) entries.push([path, null]);
    else added.push(path);
  }
  await setEntries(git, entries, head);
  await addFiles(git, added);
  return files.some(({ path }) => !doubtful.has(path));
}

/** Stages differences that `git status` does not show, whatever the index and the settings say of those files. */
export async function stageOverlooked(
  workspace: Workspace,
  git: Git,
  head: string,
  differences: Difference[],
): Promise<void> {
  const exact = git.configured([
    ["core.ignoreCase", "false"],
    ["core.fileMode", String(probeDisk(workspace).keepsModes)],
  ]);
  const entries = differences.flatMap(({ path, kind, entry }): [string, TreeEntry | null][] =>
    entry ? [[path, kind === "removed" ? null : entry]] : [],
  );
  await setEntries(exact, entries, head);
  await addFiles(exact, pathsOf(differences.filter(({ kind }) => kind !== "removed")));
}
