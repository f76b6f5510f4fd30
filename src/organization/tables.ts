import { OUTBOX_CAUSES, OUTBOX_TABLE } from "../durable/outbox.ts";

export const MIGRATIONS = [
  `${OUTBOX_TABLE}
  create table runners (id text primary key, state text not null) without rowid;
  create table jobs (id text primary key, state text not null) without rowid;
  create table notices (id text primary key, state text not null) without rowid;
  `,
  `
  create table spending (
    tally text not null,
    day text not null,
    nano_usd integer not null,
    primary key (tally, day)
  ) without rowid;
  create table charged (session_id text primary key, serial integer not null) without rowid;
  `,
  OUTBOX_CAUSES,
];

/** A small table of JSON rows that is held in memory, and written where it has changed. */
export class JsonTable<Row> {
  readonly rows = new Map<string, Row>();
  readonly #saved = new Map<string, { state: string; copy: Row }>();
  readonly #sql: SqlStorage;
  readonly #name: string;
  readonly #isUntouched: (row: Row, copy: Row) => boolean;

  /** `isUntouched` may tell from a shallow copy, made at the last save, that a row need not be compared in full. */
  constructor(
    sql: SqlStorage,
    name: "runners" | "jobs" | "notices",
    isUntouched: (row: Row, copy: Row) => boolean = () => false,
  ) {
    this.#isUntouched = isUntouched;
    this.#sql = sql;
    this.#name = name;
    this.load();
  }

  /** Drops every change that has not been saved. */
  load(): void {
    this.rows.clear();
    this.#saved.clear();
    const stored = this.#sql.exec<{ id: string; state: string }>(`select * from ${this.#name}`);
    for (const { id, state } of stored) {
      const row: Row = JSON.parse(state);
      this.rows.set(id, row);
      this.#saved.set(id, { state, copy: { ...row } });
    }
  }

  all(): Row[] {
    return [...this.rows.values()];
  }

  save(): void {
    for (const id of this.#saved.keys()) {
      if (this.rows.has(id)) continue;
      this.#sql.exec(`delete from ${this.#name} where id = ?`, id);
      this.#saved.delete(id);
    }
    for (const [id, row] of this.rows) {
      const saved = this.#saved.get(id);
      if (saved && this.#isUntouched(row, saved.copy)) continue;
      const state = JSON.stringify(row);
      if (state !== saved?.state)
        this.#sql.exec(`insert or replace into ${this.#name} values (?, ?)`, id, state);
      this.#saved.set(id, { state, copy: { ...row } });
    }
  }
}
