import { randomUUID } from "node:crypto";
import { copyFileSync, existsSync, lstatSync, rmSync, statSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { gitFolders } from "../agents/git-folders.ts";
import { sessionStateDir } from "../layout.ts";
import type { Git } from "./git.ts";
import { staleSubmodules } from "./submodules.ts";
import type { Workspace } from "./workspace.ts";

function stampOf(workspace: Workspace, path: string): string {
  const stats = lstatSync(join(workspace.path, path), { throwIfNoEntry: false });
  return stats ? `${stats.size} ${stats.mtimeMs}` : "gone";
}

function listUntracked(workspace: Workspace): Promise<string[]> {
  return workspace.git.list(["ls-files", "-z", "--others", "--exclude-standard"]);
}

/** Untracked files that are somebody's work. A nested repository is one entry, with a slash at its end. */
export async function newFiles(workspace: Workspace): Promise<string[]> {
  const { byproducts } = workspace.record;
  return (await listUntracked(workspace)).filter((path) => byproducts[path] !== stampOf(workspace, path));
}

/** The untracked files that `run` writes stay out of commits, until somebody else changes them. */
export async function noteByproducts<Result>(
  workspace: Workspace,
  run: () => Promise<Result>,
): Promise<Result> {
  const work = new Set(await newFiles(workspace));
  try {
    return await run();
  } finally {
    const written = (await listUntracked(workspace)).filter((path) => !work.has(path));
    workspace.update({
      byproducts: Object.fromEntries(written.map((path) => [path, stampOf(workspace, path)])),
    });
  }
}

/** Stages all work in the index that `git` uses. Git follows no symlink, and leaves ignored files out. */
export async function stageWork(workspace: Workspace, git: Git): Promise<void> {
  const paths = (await newFiles(workspace)).filter((path) => !path.endsWith("/"));
  const leftOut = (await staleSubmodules(workspace)).map((folder) => `:(exclude,literal)${folder}`);
  await git.run(["add", "--update", "--", ...leftOut]);
  if (paths.length === 0) return;
  await git.run(["update-index", "--add", "--remove", "--replace", "-z", "--stdin"], `${paths.join("\0")}\0`);
}

/** Whether all is committed. It takes one process, where a snapshot takes several. */
export async function isClean({ git }: { git: Git }): Promise<boolean> {
  return (await git.run(["status", "--porcelain", "--untracked-files=normal"])) === "";
}

/** The tree that a commit of all work would have. It leaves the index alone, so an agent may be running. */
export async function snapshotTree(workspace: Workspace): Promise<string> {
  const index = join(gitFolders(workspace.path)?.own ?? "", "index");
  const copy = join(sessionStateDir(workspace.path), `index-${randomUUID()}`);
  try {
    if (existsSync(index)) {
      // Git rereads the files that are no older than the index. A newer copy would hide a quick edit.
      const { atime, mtimeMs } = statSync(index);
      copyFileSync(index, copy);
      utimesSync(copy, atime, Math.floor(mtimeMs / 1000));
    }
    const git = workspace.git.with({ GIT_INDEX_FILE: copy });
    await stageWork(workspace, git);
    return await git.run(["write-tree"]);
  } finally {
    rmSync(copy, { force: true });
  }
}

export function commitTree(git: Git, tree: string, parent: string): Promise<string> {
  return git.run(["commit-tree", "--no-gpg-sign", "-p", parent, "-m", "Save uncommitted work", tree]);
}
