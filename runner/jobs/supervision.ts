import { existsSync, readFileSync, watch } from "node:fs";
import { type Liveness, liveness, type ProcessId } from "../../system/processes/identity.ts";
import { endTree, sendSignal } from "../../system/processes/tree.ts";
import { failed } from "../failure.ts";
import { Wake } from "../wake.ts";
import { JOB_VARIABLE, type JobFolder, OVER_BUDGET_SIGNAL, type SupervisorVerdict } from "./folder.ts";

const POLL_MS = 500;
const MAX_LOG_CHARS = 2000;

interface Patience {
  probe(supervisor: ProcessId): Promise<Liveness>;
  startMs: number;
  /** For a supervisor that was told to stop. */
  stopMs: number;
  /** For probes that give no answer. */
  unknownMs: number;
}

const DEFAULT_PATIENCE: Patience = { probe: liveness, startMs: 60_000, stopMs: 15_000, unknownMs: 300_000 };

/** Calls `listener` on changes in the folder, where the system can say. Callers poll as well. */
export function watchFolder(path: string, listener: (name: string | null) => void): () => void {
  try {
    const watcher = watch(path, (_event, name) => listener(name)).on("error", () => watcher.close());
    return () => watcher.close();
  } catch (error) {
    if (error instanceof Error && "syscall" in error) return () => undefined;
    throw error;
  }
}

/** Waits for the turn's supervisor, whichever runner process started it, and passes a cancellation on to it. */
export async function awaitVerdict(
  folder: JobFolder,
  stopping: AbortSignal,
  patience = DEFAULT_PATIENCE,
): Promise<SupervisorVerdict> {
  const wake = new Wake();
  const unwatch = watchFolder(folder.path, (name) => name?.endsWith(".json") && wake.now());
  const watcher = new SupervisorWatcher(folder, patience);
  stopping.addEventListener("abort", wake.now);
  try {
    for (;;) {
      stopping.throwIfAborted();
      const verdict = folder.verdict.read() ?? (await watcher.look());
      if (verdict) return verdict;
      await wake.sleep(POLL_MS);
    }
  } finally {
    unwatch();
    stopping.removeEventListener("abort", wake.now);
  }
}

class SupervisorWatcher {
  readonly #folder: JobFolder;
  readonly #patience: Patience;
  readonly #begunAt = performance.now();
  #knownAt = performance.now();
  #toldAt: number | null = null;

  constructor(folder: JobFolder, patience: Patience) {
    this.#folder = folder;
    this.#patience = patience;
  }

  /** Passes signals on to the supervisor. Resolves to a verdict only when the supervisor will never write its own. */
  async look(): Promise<SupervisorVerdict | undefined> {
    const folder = this.#folder;
    const supervisor = folder.supervisor.read();
    if (!supervisor) return this.#lookForStart(supervisor === null);

    const state = await this.#patience.probe(supervisor);
    const now = performance.now();
    if (state === "unknown")
      return now - this.#knownAt > this.#patience.unknownMs ? this.#giveUp() : undefined;
    this.#knownAt = now;

    if (state === "alive" && folder.overBudget.read()) sendSignal(supervisor.pid, OVER_BUDGET_SIGNAL);
    if (state === "alive" && folder.cancelled.read() && this.#toldAt === null) {
      this.#toldAt = now;
      sendSignal(supervisor.pid, "SIGTERM");
    }
    if (state === "alive" && now - (this.#toldAt ?? now) <= this.#patience.stopMs) return undefined;

    await endTree({
      roots: [supervisor, ...(folder.children.read() ?? [])],
      markers: [folder.marker, `${JOB_VARIABLE}=${folder.serviceMark}`],
    });
    const message = `The turn's supervisor was killed, or the machine restarted. ${this.#lastWords()}`;
    return folder.verdict.read() ?? this.#unlessCancelled(failed("interrupted", message.trim(), "unknown"));
  }

  #lookForStart(isClosed: boolean): SupervisorVerdict | undefined {
    const folder = this.#folder;
    const isOver = folder.cancelled.read() || performance.now() - this.#begunAt > this.#patience.startMs;
    if (!isClosed && !(isOver && folder.supervisor.claim(null))) return undefined;
    return this.#unlessCancelled(
      failed("agent", `The turn's supervisor did not start. ${this.#lastWords()}`.trim()),
    );
  }

  /** Nothing is signalled or removed. A supervisor that still runs sees its job's folder go, and stops. */
  #giveUp(): SupervisorVerdict {
    const message =
      "The runner's machine does not say whether the turn still runs. The workspace is untouched";
    return failed("agent", message, "unknown");
  }

  #unlessCancelled(verdict: SupervisorVerdict): SupervisorVerdict {
    return this.#folder.cancelled.read() ? { kind: "cancelled" } : verdict;
  }

  #lastWords(): string {
    const { logFile } = this.#folder;
    return existsSync(logFile) ? readFileSync(logFile, "utf8").slice(0, MAX_LOG_CHARS) : "";
  }
}
