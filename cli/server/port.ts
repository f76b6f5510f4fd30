import { once } from "node:events";
import { createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { hasCode, reasonOf } from "../../system/files.ts";

export async function requireFreePort(port: number, patienceMs: number): Promise<void> {
  for (const deadline = Date.now() + patienceMs; ; await sleep(50)) {
    try {
      const probe = createServer((caller) => caller.destroy()).listen(port, "127.0.0.1");
      await once(probe, "listening");
      await once(probe.close(), "close");
      return;
    } catch (error) {
      if (hasCode(error, "EADDRINUSE") && Date.now() < deadline) continue;
      throw new Error(`Cannot listen on port ${port}: ${reasonOf(error)}. Choose another with --port`, {
        cause: error,
      });
    }
  }
}
