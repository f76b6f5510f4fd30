import { hostname } from "node:os";
import { type Client, createClient, dataOf, type Server } from "../../client/client.ts";
import { linkHeaders } from "../../client/runner-headers.ts";
import { PROTOCOL_VERSION } from "../../src/core/model/protocol/constants.ts";
import type { DesktopNotification, SyncAnswer, SyncRequest } from "../../src/core/model/protocol/runner.ts";
import { withTimeout } from "../../src/retry/timeout.ts";
import { errorMessage } from "../../src/retry/transient.ts";
import { findFullDisk } from "../../system/disk-space.ts";
import { installedAgents } from "../agents/programs.ts";
import { hasDesktop, showNotification } from "../desktop.ts";
import type { Machine } from "../jobs/context.ts";
import type { HeldJobs } from "../jobs/held.ts";
import { workFolders } from "../layout.ts";

const TIMEOUT_MS = 20_000;
const GOODBYE_TIMEOUT_MS = 2000;

type Offer = Pick<SyncRequest, "slots" | "labels">;

/** Tells the server the runner's whole state, and does what the answer says. */
export class Sync {
  readonly #client: Client;
  readonly #offer: Offer;
  readonly #machine: Machine;
  readonly #jobs: HeldJobs;
  /** By id: whether it has been shown yet. */
  readonly #notifications = new Map<string, boolean>();
  /** The state as the server knows it. Null when its last answer has left something open. */
  #told: string | null = null;
  /** It starts above that of an earlier process, unless the clock has been set back. */
  #serial = Date.now();

  constructor(server: Server, offer: Offer, machine: Machine, jobs: HeldJobs) {
    this.#client = createClient(server);
    this.#offer = offer;
    this.#machine = machine;
    this.#jobs = jobs;
  }

  /** False when a sync would only repeat the last one. While a job runs it is true, because each sync renews the lease. */
  get hasNews(): boolean {
    return this.#jobs.running.length > 0 || JSON.stringify(this.#state(false)) !== this.#told;
  }

  async once(signal: AbortSignal): Promise<SyncAnswer> {
    const answer = await this.#post(false, TIMEOUT_MS, signal);
    for (const lease of answer.start) this.#jobs.start(lease);
    for (const id of answer.cancel) this.#jobs.get(id)?.cancel();
    for (const id of answer.over_budget) this.#jobs.get(id)?.stopSpending();
    for (const [id, count] of Object.entries(answer.messages ?? {})) this.#jobs.get(id)?.ring(count);
    for (const notification of answer.notifications) this.#show(notification);
    return answer;
  }

  async goodbye(): Promise<void> {
    await this.#post(true, GOODBYE_TIMEOUT_MS);
  }

  #state(leaving: boolean): SyncRequest {
    const { env, agentPaths } = this.#machine;
    return {
      ...this.#offer,
      protocol: PROTOCOL_VERSION,
      hostname: hostname(),
      agents: installedAgents(env, agentPaths),
      asks: ["review", "plan", "validate", "triage", "design", "ship", "ci"],
      features: [
        "environment",
        "vetting",
        "steering",
        "stacks",
        ...(this.#machine.sandbox.fault ? [] : ["sandbox"]),
      ],
      desktop: hasDesktop(env),
      full_disk: findFullDisk(workFolders(this.#machine.layout)),
      shown: [...this.#notifications].flatMap(([id, isShown]) => (isShown ? id : [])),
      running: this.#jobs.running,
      finished: [...this.#jobs.finished],
      leaving,
    };
  }

  async #post(leaving: boolean, timeoutMs: number, outer?: AbortSignal): Promise<SyncAnswer> {
    const state = this.#state(leaving);
    const json = { ...state, serial: ++this.#serial };
    const send = (signal: AbortSignal): Promise<SyncAnswer> =>
      dataOf(this.#client.runner.sync.$post({ json }, { init: { signal }, headers: linkHeaders() }));
    const answer = await withTimeout(timeoutMs, send, outer);
    if (answer.outdated_by !== undefined) {
      this.#serial = Math.max(this.#serial, answer.outdated_by);
      return this.#post(leaving, timeoutMs, outer);
    }
    for (const id of json.finished) this.#jobs.finished.delete(id);
    for (const id of json.shown) this.#notifications.delete(id);
    const isSettled = answer.start.length + answer.notifications.length === 0;
    this.#told = isSettled ? JSON.stringify({ ...state, shown: [], finished: [] }) : null;
    return answer;
  }

  /** One that cannot be shown comes again with the next sync. */
  #show(notification: DesktopNotification): void {
    const { id } = notification;
    if (this.#notifications.has(id)) return;
    this.#notifications.set(id, false);
    showNotification(notification, this.#machine.env).then(
      () => this.#notifications.set(id, true),
      (error) => {
        this.#notifications.delete(id);
        this.#machine.log("warn", "notification not shown", { error: errorMessage(error) });
      },
    );
  }
}
