import { randomUUID } from "node:crypto";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { errorMessage } from "../../src/retry/transient.ts";
import { liveness, type ProcessId } from "../../system/processes/identity.ts";
import type { Layout } from "../layout.ts";
import type { Hosting, Runtime } from "../runtimes/runtime.ts";
import { Wake } from "../wake.ts";
import type { Machine } from "./context.ts";
import { SANDBOX_FLAG, STANDBY_FLAG, StandbyFolder } from "./folder.ts";
import { watchFolder } from "./supervision.ts";

/** Every chunk of the bundle lies in one folder. The small young generation keeps a flood of output cheap. */
const SUPERVISOR = ["--max-semi-space-size=2", fileURLToPath(new URL("./supervisor.js", import.meta.url))];

const POLL_MS = 250;
const START_PATIENCE_MS = 15_000;
/** The turn that has just begun gets the processor first. */
const REPLACE_AFTER_MS = 1000;
const KEEP_MS = 3_600_000;

export function supervisorCommand(...args: string[]): Hosting["command"] {
  return [process.execPath, ...SUPERVISOR, ...args];
}

type StandbyPlace = Pick<Machine, "layout" | "env" | "log">;

function standbyRoot({ root }: Layout): string {
  return join(root, "standby");
}

/** A supervisor that loads before it has a job. It only saves time: if it fails, the turn starts another. */
export class Standby {
  readonly name = `standby-${randomUUID().slice(0, 8)}`;
  readonly runtime: Runtime;
  readonly #folder: StandbyFolder;
  readonly #loaded: Promise<ProcessId | undefined>;
  #hasJob = false;

  /** One that is `forSandbox` also gets ready what a sandbox needs. */
  constructor(runtime: Runtime, place: StandbyPlace, forSandbox: boolean) {
    this.runtime = runtime;
    this.#folder = new StandbyFolder(join(standbyRoot(place.layout), this.name));
    this.#loaded = this.#start(place, forSandbox).catch((error) => {
      place.log("warn", "no supervisor stands by", { error: errorMessage(error) });
      return undefined;
    });
  }

  /** False when it has not started, or has gone since. */
  async handOver(jobFolder: string): Promise<boolean> {
    const supervisor = await this.#loaded;
    if (!supervisor || (await liveness(supervisor)) !== "alive") return false;
    this.#folder.job.write(jobFolder);
    this.#hasJob = true;
    return true;
  }

  /** Does nothing once it has a job. */
  dismiss(): void {
    if (!this.#hasJob) this.#folder.remove();
  }

  async #start({ layout, env }: StandbyPlace, forSandbox: boolean): Promise<ProcessId | undefined> {
    const folder = this.#folder;
    folder.runner.write(process.pid);
    const wake = new Wake();
    const unwatch = watchFolder(folder.path, wake.now);
    try {
      const command = supervisorCommand(STANDBY_FLAG, folder.path, ...(forSandbox ? [SANDBOX_FLAG] : []));
      await this.runtime.start({ name: this.name, command, env, root: layout.root, logFile: folder.logFile });
      const deadline = performance.now() + START_PATIENCE_MS;
      while (folder.runner.read() && !folder.supervisor.read() && performance.now() < deadline) {
        await wake.sleep(POLL_MS);
      }
      return folder.supervisor.read();
    } finally {
      unwatch();
    }
  }
}

/** Keeps one supervisor loaded for an hour after each turn's start, since a follow-up is likely by then. */
export class Standbys {
  readonly #place: StandbyPlace;
  #spare: Standby | null = null;
  #timer: NodeJS.Timeout | undefined;

  /** Dismisses those of an earlier runner. */
  constructor(place: StandbyPlace) {
    this.#place = place;
    rmSync(standbyRoot(place.layout), { recursive: true, force: true, maxRetries: 3 });
  }

  /** The spare one, or else a new one. The caller dismisses it. */
  take(runtime: Runtime, forSandbox: boolean): Standby {
    const spare = this.#spare?.runtime === runtime ? this.#spare : null;
    if (spare) this.#spare = null;
    this.dismiss();
    this.#timer = setTimeout(() => this.#replace(runtime, forSandbox), REPLACE_AFTER_MS).unref();
    return spare ?? new Standby(runtime, this.#place, forSandbox);
  }

  dismiss(): void {
    clearTimeout(this.#timer);
    this.#spare?.dismiss();
    this.#spare = null;
  }

  #replace(runtime: Runtime, forSandbox: boolean): void {
    this.#spare = new Standby(runtime, this.#place, forSandbox);
    this.#timer = setTimeout(() => this.dismiss(), KEEP_MS).unref();
  }
}
