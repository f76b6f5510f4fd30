import { PROTOCOL_VERSION, SYNC_INTERVAL_MS } from "../../../src/core/model/protocol/constants.ts";
import { OUTSIDE, SECOND } from "../timeline.js";
import { Job } from "./job.js";

const RETRY_MS = 10 * SECOND;
const ASKS = ["review", "plan", "validate", "triage", "design", "ship"];
const OFFER = { protocol: PROTOCOL_VERSION, agents: ["claude-code"], labels: [], desktop: false };

/** A runner's daemon, after `runner/daemon.ts`. Its jobs are on disk, and their agents outlive it. */
export class Runner {
  jobs = new Map();
  /** When it was last out of the server's reach, or null. */
  awayAt = null;
  /** A person is revoking it. It is `isRevoked` once it has found out. */
  isDoomed = false;
  isRevoked = false;
  #world;
  #slots;
  #process = null;
  #cutOffSince = null;

  constructor(world, id, slots) {
    this.#world = world;
    this.id = id;
    this.#slots = slots;
  }

  get isFormer() {
    return this.id === this.#world.scenario.formerRunner;
  }

  get isReachable() {
    return this.#process !== null && this.#cutOffSince === null;
  }

  start() {
    if (this.#process || this.isRevoked) return;
    const process = {
      ...OUTSIDE,
      finished: new Set(),
      serial: this.#world.timeline.now,
      wake: null,
      isNudged: false,
    };
    this.#process = process;
    this.reconnect();
    const run = () => {
      for (const job of this.jobs.values()) this.#run(job, process);
      this.#world.watch(this.#keepSyncing(process));
    };
    this.#world.timeline.after(0, run, process);
  }

  /** As by `kill -9`: the machine closes its socket. */
  kill() {
    const { organization, network } = this.#world;
    const socket = this.isReachable && organization.sockets.get(this.#tag);
    this.#die();
    if (!socket) return;
    organization.sockets.delete(this.#tag);
    network.post(`${this.id}: close`, () => organization.invoke("webSocketClose", [socket, 1006]));
  }

  /** As by SIGTERM: it says goodbye once. */
  stop() {
    const { organization, network } = this.#world;
    if (this.isReachable) {
      const request = { ...this.#stateOf(this.#process), leaving: true };
      network.post(`${this.id}: goodbye`, () => organization.invoke("sync", [this.id, request]));
    }
    this.kill();
  }

  /** The whole machine: the agents die too, and nobody is told. */
  powerOff() {
    this.#die();
    for (const job of this.jobs.values()) job.loseAgent();
  }

  #die() {
    if (!this.#process) return;
    this.cutOff();
    this.#process.isAlive = false;
    this.#process = null;
  }

  get #tag() {
    return `runner:${this.id}`;
  }

  /** Its agents go on. The server finds out by the silence. */
  cutOff() {
    this.#cutOffSince ??= this.#world.timeline.now;
    this.awayAt = Number.POSITIVE_INFINITY;
  }

  reconnect() {
    const { timeline, organization } = this.#world;
    if (!this.#process) return;
    if (this.#cutOffSince !== null) this.awayAt = timeline.now;
    this.#cutOffSince = null;
    const tag = this.#tag;
    const socket = {
      tag,
      readyState: 1,
      pingedAt: () => this.#cutOffSince ?? timeline.now,
      send: () => this.#hearNudge(),
      close: () => organization.sockets.get(tag) === socket && organization.sockets.delete(tag),
    };
    organization.sockets.set(tag, socket);
    this.#hearNudge();
  }

  /** One attempt. `watch` sees the call arrive, and returns what is to see its answer. */
  call(host, method, given, watch) {
    const { network, timeline } = this.#world;
    if (!this.isReachable)
      return timeline.sleep(2 * RETRY_MS).then(() => Promise.reject(new Error("No route")));
    return network.call(`${this.id}: ${method}`, async () => {
      const onAnswer = watch?.();
      const answer = await host.invoke("serve", [{ method, args: given }]);
      onAnswer?.(answer);
      return answer;
    });
  }

  /** Waits out an outage of any length. */
  async insist(...request) {
    for (;;) {
      try {
        return await this.call(...request);
      } catch {
        await this.#world.timeline.sleep(RETRY_MS);
      }
    }
  }

  /** A nudge that is lost is made up for by the daemon's next regular sync. */
  #hearNudge() {
    const world = this.#world;
    const delay = world.strikes("dropped", `a nudge to ${this.id}`) ? SYNC_INTERVAL_MS : 20;
    const process = this.#process;
    if (this.isReachable) world.timeline.after(delay, () => this.#wake(process), process);
  }

  #wake(process) {
    process.isNudged = true;
    process.wake?.();
  }

  async #keepSyncing(process) {
    const { timeline } = this.#world;
    while (!this.isRevoked) {
      process.isNudged = false;
      const isHeard = await this.#sync(process);
      if (process.isNudged) continue;
      // While it is idle or cut off, a regular sync would say nothing that its socket does not.
      const isNeeded = this.isReachable && (!isHeard || this.jobs.size > 0);
      const { promise, resolve } = Promise.withResolvers();
      const timer = isNeeded && timeline.after(isHeard ? SYNC_INTERVAL_MS : RETRY_MS, resolve);
      process.wake = resolve;
      await promise;
      timeline.cancel(timer);
    }
  }

  #stateOf(process) {
    const jobs = { running: [...this.jobs.keys()], finished: [...process.finished] };
    process.serial += 1;
    return {
      ...OFFER,
      ...jobs,
      ...(this.isFormer ? { asks: ASKS } : { asks: [...ASKS, "ci"], features: ["steering", "stacks"] }),
      serial: process.serial,
      hostname: this.id,
      slots: this.#slots,
      shown: [],
    };
  }

  async #sync(process) {
    const request = { ...this.#stateOf(process), leaving: false };
    const answer = await this.call(this.#world.organization, "sync", [this.id, request]).catch(() => null);
    if (!answer) return false;
    if (answer.refused) return this.#leave();

    const { start, cancel, over_budget, messages = {}, outdated_by } = answer.value;
    if (outdated_by) return false;
    for (const id of request.finished) process.finished.delete(id);
    for (const lease of start) {
      if (this.jobs.has(lease.job_id) || process.finished.has(lease.job_id)) continue;
      this.jobs.set(lease.job_id, new Job(this.#world, this, lease));
      this.#run(this.jobs.get(lease.job_id), process);
    }
    for (const [id, count] of Object.entries(messages)) this.jobs.get(id)?.hearOfMessages(count);
    for (const id of cancel) this.jobs.get(id)?.cancel();
    for (const id of over_budget) this.jobs.get(id)?.stopSpending();
    return true;
  }

  #run(job, process) {
    const run = async () => {
      await job.run();
      this.jobs.delete(job.id);
      process.finished.add(job.id);
      this.#wake(process);
    };
    this.#world.watch(run());
  }

  #leave() {
    this.isRevoked = true;
    this.powerOff();
    this.jobs.clear();
  }
}
