import { createHash } from "node:crypto";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { takeLock } from "../../system/lock.ts";
import { defaultDataDir } from "../data-folder.ts";

const PATIENCE_MS = 300_000;
const POLL_MS = 100;

export function tunnelsFolder(): string {
  return join(defaultDataDir(), "tunnels");
}

/** Changes to one node are made one at a time, so a second `connect` waits and then finds the work done. */
export async function withNodeLock<Result>(node: string, work: () => Promise<Result>): Promise<Result> {
  const file = join(tunnelsFolder(), `${createHash("sha256").update(node).digest("hex").slice(0, 16)}.lock`);
  const deadline = Date.now() + PATIENCE_MS;
  let unlock: (() => void) | undefined;
  while (!unlock) {
    let wasHeld = false;
    const refusal = (pid: number): string => {
      wasHeld = true;
      return `Process ${pid} is still working on ${node}. Try again when it has ended`;
    };
    unlock = await takeLock(file, refusal).catch((error) =>
      wasHeld && Date.now() < deadline ? sleep(POLL_MS, undefined) : Promise.reject(error),
    );
  }

  try {
    return await work();
  } finally {
    unlock();
  }
}
