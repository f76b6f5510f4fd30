import { setTimeout as sleep } from "node:timers/promises";
import { liveness, type ProcessId } from "./identity.ts";
import { sendSignal } from "./tree.ts";

const PATIENCE_SECS = 30;

/** Signals the process only if it is still the recorded one, and resolves once it has gone. */
export async function terminate(id: ProcessId, signal: NodeJS.Signals): Promise<void> {
  if ((await liveness(id)) === "alive" && !sendSignal(id.pid, signal)) {
    throw new Error(`Process ${id.pid} is another user's, and cannot be stopped from this account`);
  }

  const deadline = Date.now() + PATIENCE_SECS * 1000;
  while ((await liveness(id)) !== "gone") {
    if (Date.now() > deadline) {
      throw new Error(`Process ${id.pid} still runs ${PATIENCE_SECS} seconds after ${signal}`);
    }
    await sleep(25);
  }
}
