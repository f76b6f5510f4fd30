import { serves } from "../core/fleet/fit.ts";
import { lease, overBudget, type Queue, type QueuedJob, review, runningTurns } from "../core/fleet/queue.ts";
import type { Runner } from "../core/fleet/runner.ts";
import type { Leased, Waiting } from "../core/fleet/ticket.ts";
import { LEASE_MS } from "../core/model/protocol/constants.ts";
import type { Lease, SyncAnswer, SyncRequest } from "../core/model/protocol/runner.ts";
import type { Effect } from "../core/session/step/effect.ts";
import type { JobNews } from "../project/job-news.ts";
import type { Budgets } from "./budgets.ts";
import { keepingCause, noteLease } from "./queue-span.ts";
import { JsonTable } from "./tables.ts";

export type QueueChange = Extract<Effect, { type: "enqueue" | "withdraw" | "ring" | "park" | "charge" }>;

/** A review this late means that the server was down, and that runners had no way to be heard. */
const OUTAGE_MS = 10_000;

function leaseOf({ ticket }: QueuedJob): Lease {
  const { job_id, kind, project_id, session_id, fence, request_id, traceparent } = ticket;
  return { job_id, kind, project_id, session_id, fence, request_id, traceparent };
}

function isSameWait(one: Waiting | null, other: Waiting | null): boolean {
  if (!one || !other) return one === other;
  const keys = [...Object.keys(one), ...Object.keys(other)] as (keyof Waiting)[];
  return keys.every((key) => one[key] === other[key]);
}

/** Only a leased job is changed in place. Most of a long queue is therefore known to be unchanged at a glance. */
function isUntouched(entry: QueuedJob, before: QueuedJob): boolean {
  return !entry.lease && !before.lease && entry.ticket === before.ticket && entry.waiting === before.waiting;
}

/** Keeps the job queue, applies the core's rules to it, and tells projects what becomes of their jobs. */
export class Dispatcher {
  readonly jobs: JsonTable<QueuedJob>;
  readonly #kv: SyncKvStorage;
  readonly #runners: JsonTable<Runner>;
  readonly #budgets: Budgets;
  readonly #tell: (projectId: string, news: JobNews) => void;

  constructor(
    storage: DurableObjectStorage,
    runners: JsonTable<Runner>,
    budgets: Budgets,
    tell: (projectId: string, news: JobNews) => void,
  ) {
    this.jobs = new JsonTable(storage.sql, "jobs", isUntouched);
    this.#kv = storage.kv;
    this.#runners = runners;
    this.#budgets = budgets;
    this.#tell = tell;
  }

  change(change: QueueChange): void {
    if (change.type === "charge") {
      for (const alert of this.#budgets.charge(change)) {
        this.#tell(change.project_id, { type: "budget_alert", sessionId: change.session_id, alert });
      }
      return;
    }
    if (change.type === "park") {
      const runner = this.#runners.rows.get(change.runnerId);
      if (runner) runner.parked[change.agent] = change.until;
      return;
    }
    const id = change.type === "enqueue" ? change.ticket.job_id : change.jobId;
    const entry = this.jobs.rows.get(id);
    if (change.type === "enqueue") {
      if (!entry?.lease)
        this.jobs.rows.set(id, {
          ticket: keepingCause(change.ticket, entry),
          lease: null,
          waiting: entry?.waiting ?? null,
        });
    } else if (change.type === "ring") {
      if (entry?.lease) entry.lease.rings = (entry.lease.rings ?? 0) + 1;
    } else if (entry?.lease) {
      // Its slot stays taken until the runner says that its processes are gone.
      entry.lease.cancelled = true;
    } else {
      this.jobs.rows.delete(id);
    }
  }

  /** Squares the queue with what the runner says that it holds, and leases it more. */
  sync(
    runner: Runner,
    request: SyncRequest,
  ): Pick<SyncAnswer, "start" | "cancel" | "over_budget" | "messages"> {
    for (const entry of this.#heldBy(runner.id)) {
      const { ticket, lease: held } = entry;
      if (!held) continue;
      if (request.running.includes(ticket.job_id)) held.acknowledged = true;
      else if (held.acknowledged || held.cancelled || request.finished.includes(ticket.job_id)) {
        // A project that has had the job's last report takes no notice of this.
        this.#drop(entry, `Runner ${runner.name} no longer has the job`);
      } else if (request.leaving) entry.lease = null;
    }
    runner.strays = request.running.filter((id) => this.jobs.rows.get(id)?.lease?.runnerId !== runner.id);

    const queue = this.#queue();
    if (!request.leaving) {
      const before = JSON.stringify(queue.servedAt);
      const hadLease = new Set(this.#heldBy(runner.id));
      lease(queue, runner);
      for (const entry of this.#heldBy(runner.id)) if (!hadLease.has(entry)) noteLease(entry);
      if (JSON.stringify(queue.servedAt) !== before) this.#kv.put("served_at", queue.servedAt);
    }

    const held = this.#heldBy(runner.id);
    for (const { ticket, lease } of held) if (lease) lease.overBudget = overBudget(queue, ticket) !== null;
    const wanted = held.filter((entry) => !entry.lease?.cancelled).map(({ ticket }) => ticket.job_id);
    const rung = held.flatMap(({ ticket, lease }) => (lease?.rings ? [[ticket.job_id, lease.rings]] : []));
    return {
      ...(rung.length > 0 && { messages: Object.fromEntries(rung) }),
      start: held.filter((entry) => !entry.lease?.acknowledged).map(leaseOf),
      cancel: request.running.filter((id) => !wanted.includes(id)),
      over_budget: held.filter(({ lease }) => lease?.overBudget).map(({ ticket }) => ticket.job_id),
    };
  }

  /** Null unless this runner holds the job. */
  begin(runnerId: string, jobId: string): Leased | null {
    const entry = this.jobs.rows.get(jobId);
    const held = entry?.lease;
    if (!entry || held?.runnerId !== runnerId) return null;
    const runner = this.#runners.rows.get(runnerId);
    const isBarred = (): boolean =>
      !runner || !serves(runner, entry.ticket) || overBudget(this.#queue(), entry.ticket) !== null;
    if (!held.begun && !held.cancelled && isBarred()) {
      // Since the lease was given, the runner has become personal or the budget has run out. The job is queued again.
      entry.lease = null;
      return null;
    }
    held.begun = true;
    return { agent: held.agent, features: runner?.features ?? [] };
  }

  turnsOn(runnerId: string): number {
    return runningTurns(this.#heldBy(runnerId), () => true);
  }

  /** Returns the runners that have work waiting. */
  review(): Set<string> {
    let result = review(this.#queue());
    // A lost job frees its place under `max_sessions`.
    while (result.gone.size > 0) {
      for (const [entry, reason] of result.gone) this.#drop(entry, reason);
      result = review(this.#queue());
    }
    for (const [entry, waiting] of result.waiting) {
      if (isSameWait(waiting, entry.waiting)) continue;
      entry.waiting = waiting;
      this.#tell(entry.ticket.project_id, { type: "job_waiting", jobId: entry.ticket.job_id, waiting });
    }
    if (result.wakeAt !== this.nextReviewAt()) this.#kv.put("review_at", result.wakeAt);
    return result.wanted;
  }

  nextReviewAt(): number | null {
    return this.#kv.get<number | null>("review_at") ?? null;
  }

  #queue(): Queue {
    const now = Date.now();
    if (now > (this.nextReviewAt() ?? now) + OUTAGE_MS) this.#kv.put("amnesty_until", now + LEASE_MS);
    return {
      now,
      runners: this.#runners.all(),
      entries: this.jobs.all(),
      servedAt: this.#kv.get("served_at") ?? {},
      amnestyUntil: this.#kv.get("amnesty_until") ?? 0,
      budgetRefusal: this.#budgets.refusal,
    };
  }

  #heldBy(runnerId: string): QueuedJob[] {
    return this.jobs.all().filter((entry) => entry.lease?.runnerId === runnerId);
  }

  #drop({ ticket }: QueuedJob, reason: string): void {
    this.jobs.rows.delete(ticket.job_id);
    this.#tell(ticket.project_id, { type: "job_gone", jobId: ticket.job_id, reason });
  }
}
