import { SYNC_INTERVAL_MS } from "../../src/core/model/protocol/constants.ts";
import { errorMessage } from "../../src/retry/transient.ts";
import type { Log } from "../../system/log.ts";
import type { JobLink } from "../link/server.ts";
import { Wake } from "../wake.ts";
import type { JobFolder } from "./folder.ts";

/** Copies the messages that wait on the server to the job's folder, where the supervisor finds them. */
export class MessageRelay {
  readonly #wake = new Wake();
  #announced = 0;

  /** Every sync repeats `count`, so a runner that has just started again fetches the messages too. */
  ring(count: number): void {
    this.#announced = count;
    this.#wake.now();
  }

  /** Resolves once `over` has fired. A message that is not relayed stays on the server, and holds up the push. */
  async run(link: JobLink, folder: JobFolder, over: AbortSignal, log: Log): Promise<void> {
    over.addEventListener("abort", this.#wake.now);
    for (let relayed = 0; !over.aborted; await this.#wake.sleep(SYNC_INTERVAL_MS)) {
      const announced = this.#announced;
      if (announced === relayed) continue;
      try {
        folder.messages.write(await link.waitingMessages(over));
        relayed = announced;
      } catch (error) {
        if (!over.aborted) log("warn", "messages not relayed", { error: errorMessage(error) });
      }
    }
  }
}
