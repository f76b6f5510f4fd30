import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Server } from "../../client/client.ts";
import type { JobSpec } from "../../src/core/model/protocol/job.ts";
import type { Outcome } from "../../src/core/model/protocol/report.ts";
import type { Lease } from "../../src/core/model/protocol/runner.ts";
import { BACKOFF, delayMs } from "../../src/retry/backoff.ts";
import { errorMessage } from "../../src/retry/transient.ts";
import { parseTraceparent } from "../../src/trace/traceparent.ts";
import { DISK_POLL_MS, FullDiskError, findFullDisk, isOutOfSpace } from "../../system/disk-space.ts";
import { withoutVariables } from "../../system/environment.ts";
import { removeTree } from "../../system/files.ts";
import type { JsonFile } from "../../system/json-file.ts";
import { workFolders } from "../layout.ts";
import { isFencedOut, isFinal, JobLink } from "../link/server.ts";
import { Workspace } from "../workspaces/workspace.ts";
import { runAsk } from "./ask.ts";
import { runCi } from "./ci.ts";
import { runCleanup } from "./cleanup.ts";
import type { JobContext, Machine } from "./context.ts";
import { JobFolder } from "./folder.ts";
import { Journal } from "./journal.ts";
import { uploadLive } from "./live.ts";
import { MessageRelay } from "./relay.ts";
import { runShip } from "./ship.ts";
import { awaitVerdict } from "./supervision.ts";
import { JobTrace } from "./trace.ts";
import { runTurn } from "./turn.ts";
import { Uploader } from "./uploader.ts";

function perform(context: JobContext, spec: JobSpec): Promise<Outcome> {
  if (spec.kind === "turn") return runTurn(context, spec);
  if (spec.kind === "ship") return runShip(context, spec);
  if (spec.kind === "ci") return runCi(context, spec);
  return spec.kind === "ask" ? runAsk(context, spec) : runCleanup(context, spec);
}

/** One job, from its lease to its last report. Each step is on disk, so a new runner process can go on with it. */
export class Job {
  readonly lease: Lease;
  readonly #machine: Machine;
  readonly #folder: JobFolder;
  readonly #link: JobLink;
  readonly #trace: JobTrace;
  readonly #relay = new MessageRelay();
  readonly #stopping = new AbortController();
  readonly #halting = new AbortController();

  constructor(lease: Lease, server: Server, machine: Machine) {
    const { job_id: job, request_id, traceparent } = lease;
    const ids = { job, request_id, trace_id: parseTraceparent(traceparent)?.traceId };
    const log: Machine["log"] = (level, message, fields) =>
      machine.log(level, message, { ...ids, ...fields });
    this.lease = lease;
    this.#machine = { ...machine, log };
    this.#folder = new JobFolder(join(machine.layout.jobs, lease.job_id));
    this.#trace = new JobTrace(machine.tracer, lease);
    this.#link = new JobLink(server, lease, this.#trace, this.#stopping.signal, log);
  }

  /** Ends the turn. Its work and its reports are still saved. */
  cancel(): void {
    if (this.#halting.signal.aborted) return;
    if (this.#mark(this.#folder.cancelled)) this.#halting.abort();
  }

  /** Ends the agent, or keeps it from starting. Work that it has finished is still checked and pushed. */
  stopSpending(): void {
    this.#mark(this.#folder.overBudget);
  }

  /** The server has this many messages for the turn so far. */
  ring(count: number): void {
    this.#relay.ring(count);
  }

  /** False when the disk is full. The supervisor then stops the agent by itself, and the server repeats the order. */
  #mark(file: JsonFile<true>): boolean {
    try {
      if (this.#folder.lease.read()) file.claim(true);
      return true;
    } catch (error) {
      if (isOutOfSpace(error)) return false;
      throw error;
    }
  }

  /** Lets go of the job, and leaves its turn running. */
  stop(): void {
    this.#stopping.abort();
    this.#halting.abort();
  }

  /** Resolves to true when no process and no report is left, and to false when it was stopped first. */
  async run(): Promise<boolean> {
    const { log } = this.#machine;
    const { signal } = this.#stopping;
    let hasLostFence = false;
    for (let attempt = 1; ; attempt++) {
      try {
        await this.#despiteFullDisk(() => this.#attempt());
        break;
      } catch (error) {
        if (signal.aborted) return false;
        const isOver = isFinal(error) || attempt === BACKOFF.jobFault.maxAttempts;
        log("warn", isOver ? "job given up" : "job held up", { error: errorMessage(error) });
        if (isOver) {
          this.#trace.giveUp(error);
          hasLostFence = isFencedOut(error);
          break;
        }
        await sleep(delayMs(BACKOFF.jobFault, attempt), true, { signal }).catch(() => signal.aborted);
      }
    }
    await this.#despiteFullDisk(() => this.#forget(hasLostFence)).catch((error) => {
      if (!signal.aborted) log("error", "job not cleared", { error: errorMessage(error) });
    });
    return !signal.aborted;
  }

  /** A full disk is waited out for as long as it lasts. */
  async #despiteFullDisk(step: () => Promise<void>): Promise<void> {
    const { log, layout } = this.#machine;
    for (let isFirst = true; ; isFirst = false) {
      try {
        return await step();
      } catch (error) {
        if (!isOutOfSpace(error)) throw error;
        if (isFirst) log("warn", "job waits for room on the disk", { error: errorMessage(error) });
      }
      do await sleep(DISK_POLL_MS, undefined, { signal: this.#stopping.signal });
      while (findFullDisk(workFolders(layout)));
    }
  }

  async #attempt(): Promise<void> {
    const folder = this.#folder;
    this.#stopping.signal.throwIfAborted();
    if (!folder.lease.read()) folder.lease.write(this.lease);
    if (folder.cancelled.read()) this.#halting.abort();
    this.#trace.open(folder);
    const spec = folder.spec.read() ?? (await this.#link.begin());
    if (spec === null) return this.#trace.finish(null);
    folder.spec.claim(spec);

    const journal = new Journal(folder, this.#machine.secrets);
    const uploader = new Uploader(folder, this.#link);
    const outcome = folder.outcome.read() ?? (await this.#work(spec, journal, uploader));

    // Once the server has the last report, it takes nothing more.
    while ((await uploader.sendTranscript()) > 0);
    journal.report({ type: "finished", outcome });
    while (await uploader.sendReports());
    this.#trace.finish(outcome);
    this.#machine.log("info", "job finished", { outcome: outcome.kind });
  }

  async #work(spec: JobSpec, journal: Journal, uploader: Uploader): Promise<Outcome> {
    const { layout, log } = this.#machine;
    const env = withoutVariables(this.#machine.env, spec.kind === "ci" ? [] : spec.workspace.withheld);
    const path = join(layout.workspaces, this.lease.session_id);
    const context: JobContext = {
      ...this.#machine,
      env,
      lease: this.lease,
      folder: this.#folder,
      journal,
      link: this.#link,
      uploader,
      trace: this.#trace,
      workspace: new Workspace(path, spec.workspace.default_branch, env),
      stopping: this.#stopping.signal,
      halting: this.#halting.signal,
    };
    log("info", "job begun", { kind: spec.kind });

    const over = new AbortController();
    const uploading = this.#keepUploading(uploader, over.signal);
    const relaying = this.#relay.run(this.#link, this.#folder, over.signal, log);
    try {
      const outcome = await perform(context, spec);
      // The runner's own steps can be repeated, at no cost.
      const isOwnFailure = outcome.kind === "failed" && ["workspace", "push"].includes(outcome.cause);
      const fullDisk = isOwnFailure && findFullDisk(workFolders(layout));
      if (fullDisk) throw new FullDiskError(fullDisk);
      if (outcome.kind === "failed") journal.entry({ kind: "error", text: outcome.message });
      this.#folder.outcome.write(journal.masked(outcome));
      return outcome;
    } finally {
      over.abort();
      await Promise.all([uploading, relaying]);
    }
  }

  /** A turn that the server no longer hears is ended. After any other fault, the spools wait for the turn's end. */
  async #keepUploading(uploader: Uploader, over: AbortSignal): Promise<void> {
    const upload = uploadLive(this.#folder.path, uploader, over).catch((error) => {
      if (!isFinal(error)) throw error;
      this.cancel();
    });
    await upload.catch((error) => {
      if (!this.#stopping.signal.aborted)
        this.#machine.log("warn", "no live output", { error: errorMessage(error) });
    });
  }

  async #forget(hasLostFence: boolean): Promise<void> {
    const folder = this.#folder;
    if (folder.orders.read() || folder.supervisor.read()) {
      folder.cancelled.claim(true);
      if (!folder.outcome.read()) await awaitVerdict(folder, this.#stopping.signal);
    }
    if (hasLostFence && folder.spec.read()) await this.#reportLateUsage();
    folder.lease.remove();
    await removeTree(folder.path);
  }

  /** Comes after the agent has ended, so that the spool has all that it has spent. */
  async #reportLateUsage(): Promise<void> {
    new Journal(this.#folder, []).report({ type: "finished", outcome: { kind: "cancelled" } });
    const uploader = new Uploader(this.#folder, this.#link);
    try {
      while (await uploader.sendReports({ hasLostFence: true }));
    } catch (error) {
      if (!isFinal(error)) throw error;
      this.#machine.log("warn", "usage not reported", { error: errorMessage(error) });
    }
  }
}
