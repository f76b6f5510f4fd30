import { readdirSync } from "node:fs";
import { join } from "node:path";
import type { Server } from "../../client/client.ts";
import { parseJobId } from "../../src/core/fleet/ticket.ts";
import type { Lease } from "../../src/core/model/protocol/runner.ts";
import { removeTree } from "../../system/files.ts";
import type { Machine } from "./context.ts";
import { JobFolder } from "./folder.ts";
import { Job } from "./job.ts";

/** The jobs that a runner holds. */
export class HeldJobs {
  readonly #server: Server;
  readonly #machine: Machine;
  readonly #onFinished: () => void;
  readonly #running = new Map<string, { job: Job; over: Promise<void> }>();
  readonly finished = new Set<string>();

  constructor(server: Server, machine: Machine, onFinished: () => void) {
    this.#server = server;
    this.#machine = machine;
    this.#onFinished = onFinished;
  }

  get running(): string[] {
    return [...this.#running.keys()];
  }

  /** Takes up the jobs that an earlier runner process left. */
  async resume(): Promise<void> {
    const { jobs } = this.#machine.layout;
    for (const name of readdirSync(jobs).filter((each) => parseJobId(each))) {
      const lease = new JobFolder(join(jobs, name)).lease.read();
      if (lease) this.start(lease);
      else await removeTree(join(jobs, name));
    }
  }

  start(lease: Lease): void {
    const id = lease.job_id;
    // Both ids become the names of folders.
    if (parseJobId(id)?.sessionId !== lease.session_id)
      throw new Error(`The server sent an invalid job id: ${id}`);
    if (this.#running.has(id) || this.finished.has(id)) return;

    const job = new Job(lease, this.#server, this.#machine);
    const over = job.run().then((isFinished) => {
      if (!isFinished) return;
      this.#running.delete(id);
      this.finished.add(id);
      this.#onFinished();
    });
    this.#running.set(id, { job, over });
  }

  get(id: string): Job | undefined {
    return this.#running.get(id)?.job;
  }

  /** Ends every turn, and resolves once their processes are gone. */
  async cancelAll(): Promise<void> {
    for (const { job } of this.#running.values()) job.cancel();
    await this.#settled();
  }

  /** Leaves every turn running. */
  async stopAll(): Promise<void> {
    for (const { job } of this.#running.values()) job.stop();
    await this.#settled();
  }

  #settled(): Promise<unknown> {
    return Promise.all([...this.#running.values()].map(({ over }) => over));
  }
}
