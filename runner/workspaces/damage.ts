/** Recognises a workspace in which git no longer works, and carries its files over to the one that replaces it. */

import { existsSync, mkdirSync, readdirSync, realpathSync, renameSync, rmSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { commonFolder, gitFolders } from "../../system/git/folders.ts";
import { gitFailure } from "../../system/git/git.ts";
import { encodeName, fileAt } from "../../system/git/names.ts";
import { removePlain } from "../../system/plain-files.ts";
import { entriesOf, linkFile, statsOf } from "./contents/files.ts";
import { readTree } from "./contents/trees.ts";
import type { Workspace } from "./workspace.ts";

/** A git that was killed leaves its lock. Call this only when no process of the turn is left. */
export function dropLocks(workspace: Workspace): void {
  const { path, record } = workspace;
  if (!record.sandbox && !gitFolders(path)) return;
  const own = workspace.gitPath("");
  for (const name of ["index", "HEAD", "ORIG_HEAD"]) removePlain(own, `${name}.lock`);
  removePlain(record.sandbox ? own : commonFolder(path), `refs/heads/${record.branch}.lock`);
}

function hasOwnRepository({ path, record }: Workspace): boolean {
  if (record.sandbox)
    return statsOf(join(path, ".git"))?.isDirectory() === true && existsSync(join(path, ".git", "HEAD"));
  const common = gitFolders(path)?.common;
  if (!common || !existsSync(common)) return false;
  return (
    realpathSync(common) ===
    realpathSync(record.type === "clone" ? join(path, ".git") : commonFolder(record.source))
  );
}

/** What is wrong with the workspace's repository, or null. */
export async function findDamage(workspace: Workspace): Promise<string | null> {
  const { path, record, git } = workspace;
  if (!existsSync(path)) return "Its folder was deleted";
  if (!hasOwnRepository(workspace)) return "Its .git was deleted or replaced";
  try {
    const [head, tip, first] = await git.commitsOf([
      "HEAD",
      `refs/heads/${record.branch}`,
      record.checkedOut?.commit ?? "HEAD",
    ]);
    if (!head && !tip) return "Its branch was deleted";
    if (record.checkedOut && !first) return "Its history was deleted or replaced";
    if (!existsSync(workspace.gitPath("index")) && (await git.run(["ls-tree", "HEAD"])) !== "")
      return "Its index was deleted";
    // This reads the index, and the commit's folders.
    if (head) await git.ask(["diff-index", "--cached", "--quiet", head, "--"]);
    return null;
  } catch (error) {
    return gitFailure(error).message;
  }
}

/** Where a broken workspace lies, until the new one has its files. */
export function brokenFolder(path: string): string {
  return `${path}.broken`;
}

/** Makes `to` hold the files of `from`. Repositories stay as they are, and so do other files unless it `removes`. */
function layOver(from: string, to: string, removes: boolean): void {
  const [wanted, present] = [entriesOf(from), entriesOf(to)];
  for (const [name, entry] of present) {
    const isKept = wanted.has(name) ? entry.isDirectory() && wanted.get(name)?.isDirectory() : !removes;
    if (name !== ".git" && !isKept) rmSync(fileAt(to, name), { recursive: true });
  }
  for (const [name, entry] of wanted) {
    if (name === ".git") continue;
    if (entry.isDirectory()) {
      mkdirSync(fileAt(to, name), { recursive: true });
      layOver(`${from}/${name}`, `${to}/${name}`, removes);
    } else {
      linkFile(`${from}/${name}`, `${to}/${name}`);
    }
  }
}

export function lossNews(damage: string): string {
  return `The workspace was broken (${damage}), and has been made again from its last checkpoint. Your latest changes may be missing. Look at the files, and redo what is gone.`;
}

/**
 * Puts a broken workspace's files into the new one, as uncommitted work. In a folder that was emptied, a missing file
 * is an accident: it is not deleted from the new workspace, and the agent is told. `byproducts` are the broken one's.
 */
export async function carryOver(workspace: Workspace, byproducts: Record<string, string>): Promise<void> {
  const broken = brokenFolder(workspace.path);
  if (!existsSync(broken)) return;
  const tracked = [...(await readTree(workspace.git, "HEAD")).keys()].filter((path) => !path.startsWith("."));
  const isWhole = tracked.filter((path) => statsOf(fileAt(broken, path))).length * 2 >= tracked.length;
  layOver(broken, workspace.path, isWhole);

  const { record } = workspace;
  const carried = Object.entries(byproducts).filter(([path]) => statsOf(fileAt(broken, path)));
  workspace.update({
    byproducts: { ...record.byproducts, ...Object.fromEntries(carried) },
    news: isWhole ? undefined : (record.news ?? lossNews("Its files were deleted")),
  });
}

function holdsRepository(folder: string): boolean {
  return [...entriesOf(folder)].some(
    ([name, entry]) => entry.isDirectory() && (name === ".git" || holdsRepository(`${folder}/${name}`)),
  );
}

/** Moves a folder to a place beside the workspace, which the clean-up names and does not remove. */
export function setAside(path: string, folder = path): void {
  renameSync(folder, `${brokenFolder(path)}-${Date.now()}`);
}

/** The new workspace has all files of the broken one, but not the commits in a repository there, which is kept. */
export function retireBrokenFolder(path: string): void {
  const broken = brokenFolder(path);
  if (holdsRepository(broken)) setAside(path, broken);
  else rmSync(encodeName(broken), { recursive: true, force: true });
}

export function keptBrokenFolders(path: string): string[] {
  const names = readdirSync(dirname(path)).filter((name) => name.startsWith(basename(brokenFolder(path))));
  return names.map((name) => join(dirname(path), name));
}
