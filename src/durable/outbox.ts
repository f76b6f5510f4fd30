import { log } from "../log.ts";
import { BACKOFF, delayMs } from "../retry/backoff.ts";
import { errorMessage, httpErrorIn, isTransient } from "../retry/transient.ts";
import { storedCause } from "../telemetry/cause.ts";
import { takeUp } from "../telemetry/spans.ts";
import type { Span } from "../trace/otlp.ts";
import { failure } from "../trace/tracer.ts";

export const OUTBOX_TABLE = `
  create table outbox (
    id integer primary key autoincrement,
    lane text not null,
    key text,
    subject text,
    task text not null,
    attempts integer not null default 0,
    due_at integer not null
  );
  create index outbox_by_lane on outbox (lane, id);
  create index outbox_by_subject on outbox (subject);
`;

export const OUTBOX_CAUSES = `
  alter table outbox add column cause text;
  alter table outbox add column added_at integer;
`;

/** A service that asks for a longer pause is asked again after this one. */
const MAX_RETRY_AFTER_MS = 3_600_000;
const MAX_BATCH_CHARACTERS = 1_000_000;
/** While tasks are under way the alarm stays this close, so that they go on soon after a crash. */
const WATCH_MS = 5000;

export interface TaskRoute {
  /** Tasks of one lane run in order, and lanes run side by side. */
  lane: string;
  /** A task is left out when one with its key is waiting in the lane, and has not begun. */
  key?: string;
  /** How many of the lane's tasks are performed in one call. */
  batch?: number;
  /** Attempts at a transient failure. Without it, any failure is tried for ever. */
  attempts?: number;
}

export interface Performer<Task> {
  route(task: Task): TaskRoute;
  /** Brings a task that an earlier release has stored into its present form. */
  upgrade?(stored: Task): Task;
  /** May be repeated after a crash. The tasks' ids rise, so that a receiver can tell what it has had. */
  perform(tasks: [Task, ...Task[]], ids: number[]): Promise<void>;
  giveUp(task: Task, error: unknown): void;
  /** Tasks have left the outbox, or were put off. */
  settled(subjects: string[]): void;
  /** A halted lane keeps its tasks until it is sent again. */
  isHalted?(lane: string): boolean;
}

type OutboxRow = {
  id: number;
  subject: string | null;
  task: string;
  attempts: number;
  due_at: number;
  cause: string | null;
};

/** The lanes of one kind, such as `notify` for `notify:slack`. */
export type LaneBacklog = { kind: string; tasks: number; failing: number; oldestAt: number };

/** Tasks that are committed with the state that caused them, tried at once, and retried from the alarm. */
export class Outbox<Task> {
  readonly #sql: SqlStorage;
  readonly #performer: Performer<Task>;
  readonly #draining = new Map<string, Promise<void>>();
  /** By lane: the last row that has begun. */
  readonly #begun = new Map<string, number>();
  /** By lane: when its first task is tried again. `sendAll` rebuilds it. */
  readonly #putOff = new Map<string, number>();
  readonly #touched = new Set<string>();
  #waiters: { lane: string; id: number; resolve(): void }[] = [];

  constructor(sql: SqlStorage, performer: Performer<Task>) {
    this.#sql = sql;
    this.#performer = performer;
  }

  /** Call `send` once the transaction is over. */
  add(task: Task, subject: string | null = null): void {
    const { lane, key = null } = this.#performer.route(task);
    this.#touched.add(lane);
    const twin = "select 1 from outbox where lane = ? and id > ? and key = ?";
    if (key && this.#sql.exec(twin, lane, this.#begun.get(lane) ?? 0, key).toArray().length > 0) return;

    const insert =
      "insert into outbox (lane, key, subject, task, due_at, added_at, cause) values (?, ?, ?, ?, ?, ?, ?)";
    this.#sql.exec(insert, lane, key, subject, JSON.stringify(task), Date.now(), Date.now(), storedCause());
  }

  send(): void {
    for (const lane of this.#touched) {
      this.#touched.delete(lane);
      this.#putOff.delete(lane);
      if (!this.#draining.has(lane)) this.#draining.set(lane, this.#drain(lane));
    }
  }

  sendAll(): void {
    for (const { lane } of this.#sql.exec<{ lane: string }>("select distinct lane from outbox")) {
      this.#touched.add(lane);
    }
    this.send();
  }

  /** For a caller who knows that the lane's destination is back: its pause ends now. */
  hasten(lane: string): void {
    const first = "select min(id) from outbox where lane = ?2";
    const update = `update outbox set due_at = ?1 where due_at > ?1 and id = (${first})`;
    if (this.#sql.exec(update, Date.now(), lane).rowsWritten === 0) return;
    this.#touched.add(lane);
    this.send();
  }

  /** Resolves once what is now in the lane has been performed, or has failed once. */
  flushed(lane: string): Promise<void> {
    const { id } = this.#sql
      .exec<{ id: number | null }>("select max(id) id from outbox where lane = ?", lane)
      .one();
    if (id === null || !this.#draining.has(lane)) return Promise.resolve();
    return new Promise((resolve) => this.#waiters.push({ lane, id, resolve }));
  }

  get isIdle(): boolean {
    return this.#draining.size === 0;
  }

  /** Oldest first. */
  waiting(subject: string | null): Task[] {
    const query = "select task from outbox where subject is ? order by id";
    return Array.from(this.#sql.exec<{ task: string }>(query, subject), ({ task }) => this.#read(task));
  }

  holds(subject: string): boolean {
    return this.#sql.exec("select 1 from outbox where subject = ? limit 1", subject).toArray().length > 0;
  }

  backlog(): LaneBacklog[] {
    const query = `select substr(lane, 1, instr(lane || ':', ':') - 1) kind, count(*) tasks,
      sum(attempts > 0) failing, min(coalesce(added_at, due_at)) oldestAt from outbox group by kind`;
    return this.#sql.exec<LaneBacklog>(query).toArray();
  }

  nextDueAt(): number | null {
    const watchAt = this.#draining.size > 0 ? Date.now() + WATCH_MS : Number.POSITIVE_INFINITY;
    const earliest = Math.min(watchAt, ...this.#putOff.values());
    return Number.isFinite(earliest) ? earliest : null;
  }

  #read(json: string): Task {
    const stored = JSON.parse(json);
    return this.#performer.upgrade?.(stored) ?? stored;
  }

  async #drain(lane: string): Promise<void> {
    // Lets the caller finish, so that tasks never run inside a decision.
    await Promise.resolve();
    try {
      for (let rows = this.#take(lane); rows.length > 0; rows = this.#take(lane)) {
        await this.#attemptTraced(lane, rows);
        this.#performer.settled(rows.flatMap(({ subject }) => subject ?? []));
      }
    } catch (error) {
      log("error", "outbox lane stopped", { lane, error: errorMessage(error) });
      this.#putOff.set(lane, Date.now() + WATCH_MS);
    }
    this.#draining.delete(lane);
    this.#release(lane, Number.POSITIVE_INFINITY);
    this.#performer.settled([]);
  }

  #take(lane: string): OutboxRow[] {
    if (this.#performer.isHalted?.(lane)) return [];
    const rows: OutboxRow[] = [];
    let characters = 0;
    let batch = 1;
    const query = "select * from outbox where lane = ? order by id limit 100";
    for (const row of this.#sql.exec<OutboxRow>(query, lane)) {
      // A task that has not failed is due, even if the clock has been set back since.
      if (rows.length === 0 && row.attempts > 0 && row.due_at > Date.now()) {
        this.#putOff.set(lane, row.due_at);
        break;
      }
      if (rows.length === 0) batch = this.#performer.route(this.#read(row.task)).batch ?? 1;
      rows.push(row);
      characters += row.task.length;
      if (rows.length >= batch || characters > MAX_BATCH_CHARACTERS) break;
    }
    return rows;
  }

  /** A batch goes under the request of its first task. */
  #attemptTraced(lane: string, rows: OutboxRow[]): Promise<void> {
    const { cause, subject, attempts } = rows[0] as OutboxRow;
    const attributes = {
      "rondo.session_id": subject,
      "rondo.attempt": attempts + 1,
      "rondo.tasks": rows.length,
    };
    const name = `outbox ${lane.split(":", 1)[0]}`;
    return takeUp(cause, { name, attributes }, (span) => this.#attempt(lane, rows, span));
  }

  async #attempt(lane: string, rows: OutboxRow[], span: Span | null): Promise<void> {
    const tasks = rows.map((row) => this.#read(row.task)) as [Task, ...Task[]];
    const ids = rows.map(({ id }) => id);
    const lastId = ids.at(-1) ?? 0;
    this.#begun.set(lane, lastId);
    try {
      await this.#performer.perform(tasks, ids);
    } catch (error) {
      if (span) Object.assign(span.attributes, failure(error));
      if (this.#postpone(lane, rows[0] as OutboxRow, tasks[0], error)) return;
      for (const task of tasks) this.#giveUp(lane, task, error);
    } finally {
      this.#begun.delete(lane);
    }
    this.#sql.exec("delete from outbox where lane = ? and id <= ?", lane, lastId);
    this.#release(lane, lastId);
  }

  /** The task leaves even if this fails, or it would be performed again for ever and hold up its lane. */
  #giveUp(lane: string, task: Task, error: unknown): void {
    try {
      this.#performer.giveUp(task, error);
    } catch (fault) {
      log("error", "a given-up effect could not be recorded", { lane, error: errorMessage(fault) });
    }
  }

  #postpone(lane: string, row: OutboxRow, task: Task, error: unknown): boolean {
    const { attempts: limit } = this.#performer.route(task);
    const attempts = row.attempts + 1;
    const fields = { lane, attempt: attempts, error: errorMessage(error) };
    // Waiting for a quota to reset is no failure of the task's.
    const isQuota = (httpErrorIn(error)?.retryAfterMs ?? 0) > 0 && limit !== 1;
    if (limit !== undefined && !isQuota && (attempts >= limit || !isTransient(error))) {
      log("error", "effect given up", fields);
      return false;
    }
    const delay = Math.min(delayMs(BACKOFF.outbox, attempts, error), MAX_RETRY_AFTER_MS);
    log("warn", "effect put off", { ...fields, delay_ms: delay });
    const update = "update outbox set attempts = ?, due_at = ? where id = ?";
    this.#sql.exec(update, attempts, Date.now() + delay, row.id);
    return true;
  }

  #release(lane: string, upToId: number): void {
    const done = this.#waiters.filter((waiter) => waiter.lane === lane && waiter.id <= upToId);
    this.#waiters = this.#waiters.filter((waiter) => !done.includes(waiter));
    for (const { resolve } of done) resolve();
  }
}
