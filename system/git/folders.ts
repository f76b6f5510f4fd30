import {
  appendFileSync,
  copyFileSync,
  existsSync,
  mkdirSync,
  readFileSync,
  statSync,
  utimesSync,
} from "node:fs";
import { dirname, join, resolve } from "node:path";
import { readPlain, writePlain } from "../plain-files.ts";

export interface GitFolders {
  /** Holds the workspace's index and HEAD. */
  own: string;
  /** Holds the objects and branches. In a worktree both folders lie outside the workspace. */
  common: string;
}

export function gitFolders(workspace: string): GitFolders | null {
  const dotGit = resolve(workspace, ".git");
  if (!existsSync(dotGit)) return null;
  if (statSync(dotGit).isDirectory()) return { own: dotGit, common: dotGit };

  const own = resolve(workspace, readFileSync(dotGit, "utf8").replace("gitdir:", "").trim());
  const pointer = resolve(own, "commondir");
  return { own, common: existsSync(pointer) ? resolve(own, readFileSync(pointer, "utf8").trim()) : own };
}

/** The folder with a repository's objects and branches. */
export function commonFolder(repository: string): string {
  return gitFolders(repository)?.common ?? repository;
}

/**
 * Has git ignore the pattern on this machine alone. Outside a checkout, it does nothing.
 * In a checkout that `isSandboxed`, no link is followed.
 */
export function exclude(checkout: string, pattern: string, { heading = "", isSandboxed = false } = {}): void {
  const lines = `\n${heading}${pattern}\n`;
  if (isSandboxed) {
    const present = String(readPlain(checkout, ".git/info/exclude") ?? "");
    if (!present.split("\n").includes(pattern)) writePlain(checkout, ".git/info/exclude", present + lines);
    return;
  }
  if (!gitFolders(checkout)) return;
  const file = join(commonFolder(checkout), "info", "exclude");
  if (existsSync(file) && readFileSync(file, "utf8").split("\n").includes(pattern)) return;
  mkdirSync(dirname(file), { recursive: true });
  appendFileSync(file, lines);
}

/** Git rereads the files that are no older than the index. So the copy keeps its age, or it would hide a quick edit. */
export function copyIndex(index: Buffer | string, copy: string): void {
  if (!existsSync(index)) return;
  const { atime, mtimeMs } = statSync(index);
  copyFileSync(index, copy);
  utimesSync(copy, atime, Math.floor(mtimeMs / 1000));
}
