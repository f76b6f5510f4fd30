import { JsonFile } from "./json-file.ts";
import { identifySelf, liveness, type ProcessId } from "./processes/identity.ts";

/** The process that holds the lock, if it still runs. */
export async function lockHolder(path: string): Promise<ProcessId | null> {
  const holder = new JsonFile<ProcessId>(path).read();
  return holder && (await liveness(holder)) !== "gone" ? holder : null;
}

/** Resolves to the function that releases the lock. One that a dead process left is taken over. */
export async function takeLock(path: string, refusal: (pid: number) => string): Promise<() => void> {
  const file = new JsonFile<ProcessId>(path);
  const self = await identifySelf();
  while (!file.claim(self)) {
    const holder = file.read();
    if (!holder) continue;
    if ((await liveness(holder)) !== "gone") throw new Error(refusal(holder.pid));

    // Only one process may clear a dead holder's lock, or a second could clear its successor's.
    const release = await takeLock(`${path}.after-${holder.pid}`, refusal);
    if (JSON.stringify(file.read()) === JSON.stringify(holder)) file.remove();
    release();
  }
  return () => file.remove();
}
