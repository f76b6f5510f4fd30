import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { lockHolder, takeLock } from "../../system/lock.ts";
import type { ProcessId } from "../../system/processes/identity.ts";
import type { DataFolder } from "../data-folder.ts";

/**
 * A server of release 0.1.0 writes a file named for its pid into `locks`, and then yields to any other file there whose
 * name is a number. So the lock has a number for a name, one that is no pid, and each release sees the other's server.
 */
const LOCK_NAME = "0";
/** Time for a server that is exiting to finish. */
const PATIENCE_MS = 500;

/** The server, of whichever release, that runs on the folder. This process does not count. */
export async function serverProcess({ locks }: DataFolder): Promise<ProcessId | null> {
  const names = existsSync(locks) ? readdirSync(locks).filter((name) => /^\d+$/.test(name)) : [];
  const holders = await Promise.all(names.map((name) => lockHolder(join(locks, name))));
  return holders.find((holder) => holder && holder.pid !== process.pid) ?? null;
}

/** Resolves to the function that unlocks. */
export async function lockDataFolder(folder: DataFolder): Promise<() => void> {
  const refusal = (pid: number): string =>
    `Rondo is already running on ${folder.root} (process ${pid}). Stop it with \`rondo stop\`, or choose another folder with --data`;
  const unlock = await takeLock(join(folder.locks, LOCK_NAME), refusal, PATIENCE_MS);
  const older = await serverProcess(folder);
  if (!older) return unlock;
  unlock();
  throw new Error(refusal(older.pid));
}
