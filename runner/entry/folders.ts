/** What other programs may know of a runner's folders without loading the runner. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { recordFile } from "../workspaces/workspace.ts";

/** Exists while a runner uses the folder, and names its process. */
export function runnerLockFile(dataDir: string): string {
  return join(dataDir, "runner.lock");
}

export function folderInUse(dataDir: string, pid: number): string {
  return `A runner is already using ${dataDir} (process ${pid}). Stop it, or give another --data`;
}

export function isSessionWorkspace(folder: string): boolean {
  return existsSync(recordFile(folder).path);
}
