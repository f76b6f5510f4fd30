/**
 * Compares the files on disk with a commit. It reads the folders and hashes the files itself, and does not use git's
 * index, so it sees what `git status` and `git add` have been told, or have come, to overlook.
 */

import { createHash } from "node:crypto";
import { rmSync, type Stats, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { readChunks } from "../../../system/files.ts";
import { fileAt, quoted } from "../../../system/git/names.ts";
import { readPlainLink, withPlainFile } from "../../../system/plain-files.ts";
import { sessionStateDir } from "../../layout.ts";
import type { Workspace } from "../workspace.ts";
import { isByproduct } from "./byproducts.ts";
import { ignoredAmong } from "./doubtful.ts";
import { entriesOf, statsOf } from "./files.ts";
import {
  changesBetween,
  EXECUTABLE,
  type FileChange,
  GITLINK,
  ORDINARY,
  pathsOf,
  readTree,
  type TreeEntry,
} from "./trees.ts";

export interface Difference {
  path: string;
  /** `repository`: a folder with a `.git` of its own that is no submodule, or files in place of a submodule. */
  kind: "added" | "changed" | "removed" | "repository";
  /** What the commit has there. */
  entry?: TreeEntry;
}

export interface Comparison {
  differences: Difference[];
  /** The files and folders that the repository's rules ignore. A folder has a slash at its end. */
  ignored: string[];
  /** The folders that the commit has as submodules, with the commit that it names for each. */
  gitlinks: Map<string, string>;
}

const buffer = Buffer.allocUnsafe(256 * 1024);

/**
 * The id that git would give the file as it is, with no filter applied. `like` is any id of the repository.
 * Undefined where there is neither a file nor a link.
 */
export function hashFile(root: string, path: string, like: string): string | undefined {
  const hash = createHash(like.length > 40 ? "sha256" : "sha1");
  const ofFile = withPlainFile(root, path, (file) => {
    hash.update(`blob ${statSync(file).size}\0`);
    for (const chunk of readChunks(file, buffer)) hash.update(chunk);
    return hash.digest("hex");
  });
  const target = ofFile ? undefined : readPlainLink(root, path);
  return target ? hash.update(`blob ${target.length}\0`).update(target).digest("hex") : ofFile;
}

/** Writes a file beside the workspace, to learn the time on that file system and whether it keeps modes. */
export function probeDisk(workspace: Workspace): { nowMs: number; keepsModes: boolean } {
  const file = join(sessionStateDir(workspace.path), `probe-${process.pid}`);
  writeFileSync(file, "", { mode: 0o600 });
  const { ctimeMs, mode } = statSync(file);
  rmSync(file);
  return { nowMs: ctimeMs, keepsModes: (mode & 0o100) === 0 };
}

function foldersOf(paths: Iterable<string>): Set<string> {
  const folders = new Set<string>();
  for (const path of paths) {
    for (let end = path.lastIndexOf("/"); end > 0 && !folders.has(path.slice(0, end + 1)); ) {
      folders.add(path.slice(0, end + 1));
      end = path.lastIndexOf("/", end - 1);
    }
  }
  return folders;
}

/**
 * On a file system that ignores case and Unicode forms, a folder may list a tracked file under another spelling.
 * Gives both spellings of each such file.
 */
function respellings(root: string, unlisted: string[], unknown: string[]): Set<string> {
  const plain = (path: string): string => path.normalize().toLowerCase();
  const tracked = new Map(
    unlisted.filter((path) => statsOf(fileAt(root, path))).map((path) => [plain(path), path]),
  );
  const spellings = new Set<string>();
  for (const path of unknown) {
    const other = tracked.get(plain(path));
    if (other && other !== path) spellings.add(path).add(other);
  }
  return spellings;
}

/** Goes through the folders level by level, and asks git only which of the unknown names are ignored. */
async function walk(
  workspace: Workspace,
  entries: Map<string, TreeEntry>,
): Promise<Omit<Comparison, "gitlinks"> & { present: Set<string> }> {
  const root = workspace.path;
  const tracked = foldersOf(entries.keys());
  const found = { differences: [] as Difference[], ignored: [] as string[], present: new Set<string>() };

  for (let folders = [""]; folders.length > 0; ) {
    const unknown: string[] = [];
    // The list grows while it is read, by the folders that the commit has.
    for (const folder of folders) {
      const names = entriesOf(`${root}/${folder}`);
      if (folder !== "" && names.has(".git")) found.differences.push({ path: folder, kind: "repository" });
      if (names.has(".git") && folder !== "" && !tracked.has(folder)) continue;

      for (const [name, dirent] of names) {
        const path = folder + name;
        const isFile = dirent.isFile() || dirent.isSymbolicLink();
        if (name === ".git" || (!isFile && !dirent.isDirectory())) continue;
        if (entries.has(path) && isFile !== (entries.get(path)?.mode === GITLINK)) found.present.add(path);
        else if (!isFile && tracked.has(`${path}/`)) folders.push(`${path}/`);
        else unknown.push(isFile ? path : `${path}/`);
      }
    }
    const ignored = await ignoredAmong(
      workspace,
      unknown.map((path) => path.replace(/\/$/, "")),
    );
    folders = [];
    for (const path of unknown) {
      if (ignored.has(path.replace(/\/$/, ""))) found.ignored.push(path);
      else if (path.endsWith("/")) folders.push(path);
      else found.differences.push({ path, kind: "added" });
    }
  }
  return found;
}

/** With `core.fileMode` off, an agent may have set the mode in git alone, which then is the one that it wants. */
function hasOtherMode(stats: Stats, { mode }: TreeEntry, change: FileChange | undefined): boolean {
  const onDisk = stats.mode & 0o100 ? EXECUTABLE : ORDINARY;
  if (!stats.isFile() || onDisk === mode || ![ORDINARY, EXECUTABLE].includes(mode)) return false;
  return !change || (change.before?.mode ?? ORDINARY) === mode;
}

async function compareContents(
  workspace: Workspace,
  tree: string,
  files: [string, TreeEntry][],
): Promise<Difference[]> {
  const { git, record, path: root } = workspace;
  const { keepsModes } = probeDisk(workspace);
  const { commit = tree, atMs = 0 } = record.checkedOut ?? {};
  const changes = new Map((await changesBetween(git, commit, tree)).map((change) => [change.path, change]));
  const differences: Difference[] = [];
  const filtered: [string, TreeEntry][] = [];

  for (const [path, entry] of files) {
    const stats = statsOf(fileAt(root, path));
    // No program can set back the time of a file's last change, so such a file is still as it was checked out.
    if (!stats || (stats.ctimeMs < atMs && !changes.has(path))) continue;
    if (keepsModes && hasOtherMode(stats, entry, changes.get(path)))
      differences.push({ path, kind: "changed", entry });
    else if (hashFile(root, path, entry.id) === entry.id) continue;
    else if (stats.isSymbolicLink()) differences.push({ path, kind: "changed", entry });
    else filtered.push([path, entry]);
  }
  if (filtered.length === 0) return differences;

  // Line endings, Git LFS and encryption make a commit's bytes differ from the disk's.
  const names = filtered.map(([path]) => quoted(path));
  const ids = await git.lines(["hash-object", "--stdin-paths"], names);
  const changed = filtered.filter(([, { id }], index) => id !== ids[index]);
  return [...differences, ...changed.map(([path, entry]): Difference => ({ path, kind: "changed", entry }))];
}

/** The files that a sparse checkout leaves off the disk. */
async function sparseFiles({ git }: Workspace): Promise<Set<string>> {
  if (!(await git.isSparse())) return new Set();
  const rows = await git.list(["ls-files", "-z", "-t"]);
  return new Set(rows.filter((row) => row.startsWith("S")).map((row) => row.slice(2)));
}

/** What `post_create`, a check or a hook wrote is no difference. A submodule's own files are not looked at. */
export async function compareDisk(workspace: Workspace, tree: string): Promise<Comparison> {
  const { path: root, record } = workspace;
  const entries = await readTree(workspace.git, tree);
  const { present, ignored, differences: unknown } = await walk(workspace, entries);

  const unlisted = [...entries.keys()].filter((path) => !present.has(path));
  const respelled = respellings(root, unlisted, pathsOf(unknown));
  const added = unknown.filter(({ path }) => !respelled.has(path));
  for (const path of respelled) present.add(path);
  const sparse = unlisted.length > 0 ? await sparseFiles(workspace) : new Set();
  const removed = unlisted
    .filter((path) => !present.has(path) && !sparse.has(path))
    .map((path): Difference => ({ path, kind: "removed", entry: entries.get(path) }));

  const files = [...entries].filter(([path, { mode }]) => mode !== GITLINK && present.has(path));
  const gitlinks = new Map(
    [...entries].filter(([, { mode }]) => mode === GITLINK).map(([path, { id }]) => [path, id]),
  );
  const stray = [...gitlinks.keys()].flatMap((path): Difference[] => {
    const names = entriesOf(`${root}/${path}`);
    return names.size > 0 && !names.has(".git") ? [{ path: `${path}/`, kind: "repository" }] : [];
  });

  const all = [...added, ...removed, ...stray, ...(await compareContents(workspace, tree, files))];
  return { differences: all.filter(({ path }) => !isByproduct(root, record, path)), ignored, gitlinks };
}
