import { existsSync, renameSync } from "node:fs";
import type { ProcessId } from "../../system/processes/identity.ts";
import { JobFolder, type StandbyFolder } from "../jobs/folder.ts";
import { watchFolder } from "../jobs/supervision.ts";
import { Wake } from "../wake.ts";

const POLL_MS = 1000;

function isWanted(folder: StandbyFolder): boolean {
  const runner = folder.runner.read();
  try {
    return runner !== undefined && process.kill(runner, 0);
  } catch {
    // No process of this user's has that pid any more.
    return false;
  }
}

/** Waits until the runner names a job. Null when it has dismissed this supervisor, or has gone. */
export async function standBy(folder: StandbyFolder, self: ProcessId): Promise<JobFolder | null> {
  const wake = new Wake();
  const unwatch = watchFolder(folder.path, wake.now);
  try {
    if (isWanted(folder)) folder.supervisor.write(self);
    while (!folder.job.read() && isWanted(folder)) await wake.sleep(POLL_MS);
    const path = folder.job.read();
    if (!path || !existsSync(path)) return null;

    const job = new JobFolder(path);
    // This process keeps the file open, so what it prints from now on lands in the job's log.
    if (existsSync(folder.logFile)) renameSync(folder.logFile, job.logFile);
    return job;
  } finally {
    unwatch();
    folder.remove();
  }
}
