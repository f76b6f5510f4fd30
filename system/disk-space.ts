import { statfsSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { rootCause } from "../src/retry/transient.ts";
import { errorCode, hasCode } from "./files.ts";

/** With less than this, a runner takes no new turn, and a failure is put down to the disk. */
const LOW = { bytes: 32 * 2 ** 20, files: 256 };
/** With less than this, a running turn is stopped. The gap keeps the next one from being stopped at once. */
export const SPENT = { bytes: 4 * 2 ** 20, files: 32 };

export const DISK_POLL_MS = 1000;

function hasRoom(path: string, need: typeof LOW): boolean {
  try {
    const { bsize, blocks, bfree, bavail, files, ffree } = statfsSync(path);
    const freeBytes = bsize * (process.getuid?.() === 0 ? bfree : bavail);
    // A filesystem that does not count blocks or files gives 0 for them.
    return (blocks === 0 || freeBytes >= need.bytes) && (files === 0 || ffree >= need.files);
  } catch (error) {
    if (errorCode(error) === undefined) throw error;
    return true;
  }
}

/** The first of the folders whose disk is full. One that is gone, or does not say, counts as having room. */
export function findFullDisk(folders: string[], need = LOW): string | null {
  return folders.find((folder) => !hasRoom(folder, need)) ?? null;
}

export class FullDiskError extends Error {
  override name = "FullDiskError";
  readonly code = "ENOSPC";

  constructor(folder: string) {
    super(`The disk that holds ${folder} is full`);
  }
}

export function isOutOfSpace(error: unknown): boolean {
  return hasCode(rootCause(error), "ENOSPC", "EDQUOT");
}

/** Repeats a write until the disk takes it. */
export async function onceThereIsRoom<Result>(write: () => Result): Promise<Result> {
  for (; ; await sleep(DISK_POLL_MS)) {
    try {
      return write();
    } catch (error) {
      if (!isOutOfSpace(error)) throw error;
    }
  }
}
