import { createHash } from "node:crypto";
import { join } from "node:path";
import { takeLock } from "../../system/lock.ts";
import { defaultDataDir } from "../data-folder.ts";

const PATIENCE_MS = 300_000;

export function tunnelsFolder(): string {
  return join(defaultDataDir(), "tunnels");
}

/** Changes to one node are made one at a time, so a second `connect` waits and then finds the work done. */
export async function withNodeLock<Result>(node: string, work: () => Promise<Result>): Promise<Result> {
  const file = join(tunnelsFolder(), `${createHash("sha256").update(node).digest("hex").slice(0, 16)}.lock`);
  const refusal = (pid: number): string =>
    `Process ${pid} is still working on ${node}. Try again when it has ended`;
  const unlock = await takeLock(file, refusal, PATIENCE_MS);
  try {
    return await work();
  } finally {
    unlock();
  }
}
