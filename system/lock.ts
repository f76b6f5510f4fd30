/** The one lock: a file that names the process which holds it. Of all processes that try to make the file, one does. */
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { parsedJson } from "../src/core/model/text/json.ts";
import { tolerating } from "./files.ts";
import { JsonFile } from "./json-file.ts";
import { identifySelf, liveness, type ProcessId } from "./processes/identity.ts";

const POLL_MS = 100;

/** The process that holds the lock, if it still runs. */
export async function lockHolder(path: string): Promise<ProcessId | null> {
  const holder = new JsonFile<ProcessId>(path).readIfWhole();
  return holder && (await liveness(holder)) !== "gone" ? holder : null;
}

/** Resolves to null once the lock is taken, or else to the live process that is in the way. */
async function tryLock(file: JsonFile<ProcessId>, self: ProcessId): Promise<ProcessId | null> {
  const read = (): string | undefined => tolerating(["ENOENT"], () => readFileSync(file.path, "utf8"));
  while (!file.claim(self)) {
    const text = read();
    if (text === undefined) continue;
    // A file that a power cut has left torn names no holder.
    const holder = parsedJson<ProcessId>(text);
    if (holder && (await liveness(holder)) !== "gone") return holder;

    // Clearing a dead holder's lock has a lock of its own. Otherwise a second process could clear the successor's.
    const clearing = new JsonFile<ProcessId>(`${file.path}.after-${holder?.pid ?? "damage"}`);
    const rival = await tryLock(clearing, self);
    if (rival) return rival;
    if (read() === text) file.remove();
    clearing.remove();
  }
  return null;
}

/**
 * Resolves to the function that releases the lock. One that a dead process left is taken over. When a live process
 * holds it for longer than `patienceMs`, this throws the refusal.
 */
export async function takeLock(
  path: string,
  refusal: (pid: number) => string,
  patienceMs = 0,
): Promise<() => void> {
  const file = new JsonFile<ProcessId>(path);
  const self = await identifySelf();
  for (const deadline = Date.now() + patienceMs; ; await sleep(POLL_MS)) {
    const holder = await tryLock(file, self);
    if (!holder) return () => file.remove();
    if (Date.now() >= deadline) throw new Error(refusal(holder.pid));
  }
}
