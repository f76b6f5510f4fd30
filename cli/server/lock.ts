import { existsSync, mkdirSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { readRecord, writeRecord } from "../../system/files.ts";
import { liveness, type ProcessId } from "../../system/processes/identity.ts";
import type { DataFolder } from "../data-folder.ts";

const ATTEMPTS = 8;
const MAX_PAUSE_MS = 150;

/** Another process that has claimed the folder. The claims of dead processes are cleared on the way. */
export async function lockHolder({ locks }: DataFolder): Promise<ProcessId | null> {
  const names = existsSync(locks) ? readdirSync(locks).filter((name) => /^\d+$/.test(name)) : [];
  for (const name of names.filter((each) => Number(each) !== process.pid)) {
    const claim = readRecord<ProcessId>(join(locks, name));
    if (!claim) continue;
    if ((await liveness(claim)) !== "gone") return claim;
    rmSync(join(locks, name), { force: true });
  }
  return null;
}

/**
 * Each start writes its own claim and then looks for others, so two never both go on, and no stale lock has
 * to be taken over. Two that see each other step back for a random time. Returns the function that unlocks.
 */
export async function lockDataFolder(folder: DataFolder, self: ProcessId): Promise<() => void> {
  mkdirSync(folder.locks, { recursive: true });
  const claim = join(folder.locks, String(self.pid));
  const release = (): void => rmSync(claim, { force: true });

  for (let attempt = 1; ; attempt++) {
    writeRecord(claim, self);
    const holder = await lockHolder(folder);
    if (!holder) return release;
    release();
    if (attempt === ATTEMPTS) {
      throw new Error(
        `Rondo is already running on ${folder.root} (process ${holder.pid}). Stop it with \`rondo stop\`, or choose another folder with --data`,
      );
    }
    await sleep(Math.random() * MAX_PAUSE_MS);
  }
}
