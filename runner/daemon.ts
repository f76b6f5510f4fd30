import { SYNC_INTERVAL_MS } from "../src/core/model/protocol/constants.ts";
import type { AgentPaths } from "../src/core/model/settings/agents/agent-section.ts";
import type { Grants } from "../src/core/model/settings/policies/sandbox.ts";
import { BACKOFF, delayMs } from "../src/retry/backoff.ts";
import { errorMessage } from "../src/retry/transient.ts";
import type { Machine } from "./jobs/context.ts";
import { HeldJobs } from "./jobs/held.ts";
import { Doorbell } from "./link/doorbell.ts";
import { isFinal, statusOf } from "./link/server.ts";
import { Sync } from "./link/sync.ts";
import { Wake } from "./wake.ts";

/** How often a runner without a socket asks for work. */
const POLL_MS = 2000;
/** With nothing to say, a runner syncs only this often. Its socket's pings show that it is there. */
export const QUIET_SYNC_MS = 900_000;

export interface RunnerOptions {
  server: { url: string; token: string };
  dataDir: string;
  slots: number;
  labels?: string[];
  workspaceRoot?: string;
  /** Where its own clones go. */
  repositoryRoot?: string;
  /** For agents whose project names no binary. */
  agentPaths?: AgentPaths;
  /** With these, it gives every job a sandbox, whatever the server says. */
  sandbox?: Grants | null;
  /** The `external_ci` commands that it runs outside a sandbox even then. */
  trustedCommands?: string[];
  /** Rondo's other files and folders on this machine, which no sandbox may see. */
  secretPaths?: string[];
  /** It exits after this long without a job. */
  idleTimeoutSecs?: number;
  /** Masked in transcripts, with those that the runner finds by itself. */
  secrets?: string[];
  /** Stops the runner, also while it waits for its first answer. */
  signal?: AbortSignal;
  log: (line: string) => void;
}

/** Syncs with the server until it is stopped, and holds the jobs that the server gives it. */
export class Daemon {
  readonly #options: RunnerOptions;
  readonly #machine: Machine;
  readonly #wake = new Wake();
  readonly #stopping = new AbortController();
  readonly #jobs: HeldJobs;
  readonly #sync: Sync;
  #busyAt = performance.now();

  constructor(options: RunnerOptions, machine: Machine) {
    const { server, slots, labels = [] } = options;
    this.#options = options;
    this.#machine = machine;
    this.#jobs = new HeldJobs(server, machine, () => {
      this.#busyAt = performance.now();
      this.#wake.now();
    });
    this.#sync = new Sync(server, { slots, labels }, machine, this.#jobs);
  }

  readonly stop = (): void => {
    this.#stopping.abort();
    this.#wake.now();
  };

  async run(onConnected: () => void): Promise<void> {
    const { log } = this.#machine;
    await this.#jobs.resume();
    const doorbell = new Doorbell(this.#options.server, this.#wake.now, log);
    try {
      await this.#keepSyncing(doorbell, onConnected);
      await this.#jobs.stopAll();
      await this.#sync
        .goodbye()
        .catch((error) => log("warn", "left unheard", { error: errorMessage(error) }));
    } catch (error) {
      const isRevoked = statusOf(error) === 401;
      await (isRevoked ? this.#jobs.cancelAll() : this.#jobs.stopAll());
      if (!isRevoked) throw error;
      throw new Error("The server does not know this runner's token: it is wrong, or was revoked", {
        cause: error,
      });
    } finally {
      doorbell.close();
      this.#machine.standbys.dismiss();
    }
  }

  async #keepSyncing(doorbell: Doorbell, onConnected: () => void): Promise<void> {
    const { signal } = this.#stopping;
    const { log } = this.#machine;

    for (let failures = 0; !signal.aborted; ) {
      let pauseMs: number;
      try {
        const { exit_when_idle } = await this.#sync.once(signal);
        if (failures > 0) log("info", "connected again");
        failures = 0;
        onConnected();
        if (exit_when_idle && this.#isIdle) return log("info", "exiting, as told");
        pauseMs = doorbell.isOpen ? SYNC_INTERVAL_MS : POLL_MS;
      } catch (error) {
        if (signal.aborted) return;
        if (isFinal(error)) throw error;
        if (failures === 0) log("warn", "cannot sync, and will keep trying", { error: describe(error) });
        failures += 1;
        pauseMs = delayMs(BACKOFF.reconnect, failures, error);
      }
      if (this.#idleLeftMs <= 0) return log("info", "exiting after the idle timeout");
      await this.#pause(pauseMs, () => failures === 0 && doorbell.isOpen && !this.#sync.hasNews);
    }
  }

  /** Pauses again while all is quiet, since each sync wakes the server's object. */
  async #pause(pauseMs: number, isQuiet: () => boolean): Promise<void> {
    const latest = performance.now() + QUIET_SYNC_MS;
    do {
      if (await this.#wake.sleep(Math.min(pauseMs, this.#idleLeftMs))) return;
    } while (isQuiet() && this.#idleLeftMs > 0 && performance.now() < latest);
  }

  get #isIdle(): boolean {
    return this.#jobs.running.length === 0;
  }

  get #idleLeftMs(): number {
    const { idleTimeoutSecs } = this.#options;
    if (!idleTimeoutSecs || !this.#isIdle) return Number.POSITIVE_INFINITY;
    return this.#busyAt + idleTimeoutSecs * 1000 - performance.now();
  }
}

/** `fetch` hides the reason in the cause. */
function describe(error: unknown): string {
  const cause = error instanceof Error && error.cause ? `: ${errorMessage(error.cause)}` : "";
  return errorMessage(error) + cause;
}
