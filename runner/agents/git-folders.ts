import { existsSync, readFileSync, statSync } from "node:fs";
import { resolve } from "node:path";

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
