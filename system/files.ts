import { execFile } from "node:child_process";
import { chmodSync, closeSync, openSync, readSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { rm } from "node:fs/promises";
import { getSystemErrorMap, promisify } from "node:util";
import { errorMessage } from "../src/retry/transient.ts";

/** The system's name for what went wrong, such as `ENOENT`. */
export function errorCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

export function hasCode(error: unknown, ...codes: string[]): boolean {
  return codes.includes(errorCode(error) ?? "");
}

/** Undefined when the call fails with one of these codes. Any other error is thrown on. */
export function tolerating<Result>(codes: string[], call: () => Result): Result | undefined {
  try {
    return call();
  } catch (error) {
    if (hasCode(error, ...codes)) return undefined;
    throw error;
  }
}

/** "no such file or directory", without the code and the system call. */
export function reasonOf(error: unknown): string {
  const errno = error instanceof Error && "errno" in error ? Number(error.errno) : 0;
  return getSystemErrorMap().get(errno)?.[1] ?? errorMessage(error);
}

/** For a promise's `catch`: fails with `lead` in front of the reason. */
export function failWith(lead: string): (cause: unknown) => never {
  return (cause) => {
    throw new Error(`${lead} ${reasonOf(cause)}`, { cause });
  };
}

/** Reads a file from `offset` to its end. Each chunk is a part of `buffer`, so the next one overwrites it. */
export function* readChunks(path: Buffer | string, buffer: Buffer, offset = 0): Generator<Buffer> {
  const file = openSync(path, "r");
  try {
    for (let position = offset; ; ) {
      const size = readSync(file, buffer, 0, buffer.length, position);
      if (size === 0) return;
      position += size;
      yield buffer.subarray(0, size);
    }
  } finally {
    closeSync(file);
  }
}

/** Replaces the file in one step. */
export function replaceFile(path: string, content: string | Uint8Array, mode: number): void {
  const draft = `${path}.${process.pid}.new`;
  try {
    writeFileSync(draft, content, { mode, flush: true });
    chmodSync(draft, mode);
    renameSync(draft, path);
  } finally {
    rmSync(draft, { force: true });
  }
}

/** Removes a folder, also one in which a tool has made folders read-only, as Go does with its modules. */
export async function removeTree(path: string): Promise<void> {
  const remove = (): Promise<void> => rm(path, { recursive: true, force: true, maxRetries: 3 });
  await remove().catch(async (error: unknown) => {
    if (!hasCode(error, "EACCES", "EPERM")) throw error;
    await Promise.allSettled([promisify(execFile)("chmod", ["-R", "u+rwX", path])]);
    await remove();
  });
}
