import { REFS } from "../core/model/branch.ts";
import type { ChangeSession } from "../core/purposes/change/state/change.ts";
import { type AnySession, withPurpose } from "../core/purposes/index.ts";
import { upgradeSession } from "../core/purposes/upgrade.ts";
import { storedCauseAt } from "../telemetry/cause.ts";

type LookupColumn = "branch" | "base" | "head" | "pr_number" | "issue_id";

type Deadline = { id: string; cause: string | null };

/** The keys that a session is found by. While the project points elsewhere, its ids would mean another pull request or issue. */
function keysOf(session: AnySession): SqlStorageValue[] {
  const { end, branch, base, binding, shown } = session;
  const change = withPurpose("change", session)?.purpose;
  const pull = binding?.doubt ? null : change?.pull;
  const issueId = change?.tracking.isStrayed ? null : shown.issue_id;
  return [end ? 1 : 0, branch, base, pull?.facts?.head ?? null, pull?.id ?? null, issueId];
}

/** The project's live sessions: the state of each, the keys that it is found by, and its deadline. */
export class SessionTable {
  readonly #sql: SqlStorage;

  constructor(sql: SqlStorage) {
    this.#sql = sql;
  }

  get(id: string): AnySession | undefined {
    const [row] = this.#sql.exec<{ state: string }>("select state from states where session_id = ?", id);
    return row && upgradeSession(JSON.parse(row.state));
  }

  /** Undefined also for a session of another purpose. */
  change(id: string): ChangeSession | undefined {
    return withPurpose("change", this.get(id));
  }

  /** Each index costs a row write, so keys and deadline are written only when they change. */
  save(session: AnySession, before: AnySession | undefined): void {
    const { id, wakeAt } = session;
    this.#sql.exec("insert or replace into states values (?, ?)", id, JSON.stringify(session));
    if (!before || JSON.stringify(keysOf(before)) !== JSON.stringify(keysOf(session))) {
      this.#sql.exec("insert or replace into sessions values (?, ?, ?, ?, ?, ?, ?)", id, ...keysOf(session));
    }
    if (wakeAt !== (before?.wakeAt ?? null)) this.setDeadline(id, wakeAt);
  }

  setDeadline(id: string, dueAt: number | null): void {
    if (dueAt === null) this.#sql.exec("delete from deadlines where session_id = ?", id);
    else this.#sql.exec("insert or replace into deadlines values (?, ?, ?)", id, dueAt, storedCauseAt(dueAt));
  }

  remove(id: string): void {
    this.#sql.exec("delete from sessions where id = ?", id);
    for (const table of ["states", "deadlines", "files"]) {
      this.#sql.exec(`delete from ${table} where session_id = ?`, id);
    }
  }

  liveWith(key: LookupColumn, value: string): string[] {
    return this.#ids(`select id from sessions where ${key} = ? and +ended = 0`, value);
  }

  all(): string[] {
    return this.#ids("select id from sessions");
  }

  unbound(): string[] {
    return this.#ids("select session_id id from states where json_extract(state, '$.binding') is null");
  }

  /** Those that only ask do not count. */
  hasLiveBesides(id: string): boolean {
    const query = "select id from sessions where ended = 0 and id != ? and branch not like ? limit 1";
    return this.#ids(query, id, `${REFS}%`).length > 0;
  }

  hasEnded(id: string): boolean {
    return this.#ids("select id from sessions where id = ? and ended = 1", id).length > 0;
  }

  due(now: number, limit: number): Deadline[] {
    const query = "select session_id id, cause from deadlines where due_at <= ? order by due_at limit ?";
    return this.#sql.exec<Deadline>(query, now, limit).toArray();
  }

  nextDueAt(): number | null {
    return this.#sql.exec<{ at: number | null }>("select min(due_at) at from deadlines").one().at;
  }

  /** Notes the files that a session changes, and returns by session those that others change too. */
  shareFiles(id: string, paths: string[]): Map<string, string[]> {
    const list = JSON.stringify(paths);
    const shared = new Map<string, string[]>();
    const neighbours =
      "select distinct session_id id from files where path in (select path from files where session_id = ?)";
    for (const other of this.#ids(neighbours, id)) shared.set(other, []);

    this.#sql.exec("delete from files where session_id = ?", id);
    const rows = this.#sql.exec<{ path: string; session_id: string }>(
      "select path, session_id from files where path in (select value from json_each(?)) limit 500",
      list,
    );
    for (const { path, session_id } of rows)
      shared.set(session_id, [...(shared.get(session_id) ?? []), path]);
    this.#sql.exec("insert or ignore into files select value, ? from json_each(?)", id, list);
    shared.delete(id);
    return shared;
  }

  #ids(query: string, ...values: SqlStorageValue[]): string[] {
    return Array.from(this.#sql.exec<{ id: string }>(query, ...values), ({ id }) => id);
  }
}
