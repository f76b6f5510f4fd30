import { IDLE, type Item, isWorking, type Orchestrator } from "../core/backlog/board/state.ts";
import type { Board } from "../core/backlog/board/step.ts";
import type { BacklogRow } from "../core/model/project/backup.ts";
import { RuleTable } from "./rule-table.ts";

const ORCHESTRATOR = "orchestrator";
const INTAKE = "intake";

/** The orchestrator, the intake's place in its tracker, the rules, and the work items that are in use. D1 has all work items. */
export class BacklogTable implements Board {
  readonly rules: RuleTable;
  readonly #sql: SqlStorage;

  constructor(sql: SqlStorage) {
    this.#sql = sql;
    this.rules = new RuleTable(sql);
  }

  get orchestrator(): Orchestrator {
    return this.#read(ORCHESTRATOR) ?? IDLE;
  }

  item(id: string): Item | undefined {
    return id.startsWith("wi-") ? this.#read(id) : undefined;
  }

  intake<State>(): State | undefined {
    return this.#read(INTAKE);
  }

  saveIntake(state: object): void {
    this.#write(INTAKE, state, [null, null, null]);
  }

  saveOrchestrator(orchestrator: Orchestrator): void {
    this.#write(ORCHESTRATOR, orchestrator, [null, orchestrator.decision?.id ?? null, null]);
  }

  saveItem(item: Item): void {
    const isAtRest = !isWorking(item) && !item.decision;
    this.#write(item.id, item, [item.issue.id, item.decision?.id ?? null, isAtRest ? Date.now() : null]);
  }

  /** Says that they are about to be used, and returns those that must first be fetched. */
  claim(ids: string[]): string[] {
    const touch =
      "update backlog set rests_since = ? where rests_since and key in (select value from json_each(?))";
    this.#sql.exec(touch, Date.now(), JSON.stringify(ids));
    return ids.filter((id) => !this.item(id));
  }

  itemsOfIssue(issueId: string): Item[] {
    return this.#keys("issue_id = ?", issueId).flatMap((key) => this.item(key) ?? []);
  }

  /** The holders of open decisions that begin so. Null stands for the orchestrator. */
  holdersOf(prefix: string): (string | null)[] {
    const keys = this.#keys("decision_id >= ? and decision_id < ?", prefix, `${prefix}\x7f`);
    return keys.map((key) => (key === ORCHESTRATOR ? null : key));
  }

  activeItems(): string[] {
    return this.#keys("rests_since is null and issue_id is not null");
  }

  /** Only between milestones, since one reads its members and its candidates without fetching them. */
  dropRested(before: number): void {
    if (this.orchestrator.milestone) return;
    const unrecorded = "select 1 from outbox where lane = 'record'";
    this.#sql.exec(`delete from backlog where rests_since < ? and not exists (${unrecorded})`, before);
  }

  /** Lazily, in the order of their keys. */
  rowsAfter(key: string): Iterable<BacklogRow> {
    return this.#sql.exec<BacklogRow>("select * from backlog where key > ? order by key", key);
  }

  /** One that it has already stays. */
  addRow({ key, state, issue_id, decision_id, rests_since }: BacklogRow): void {
    this.#sql.exec(
      "insert or ignore into backlog values (?, ?, ?, ?, ?)",
      key,
      state,
      issue_id,
      decision_id,
      rests_since,
    );
    this.rules.forgetActive();
  }

  #read<State>(key: string): State | undefined {
    const [row] = this.#sql.exec<{ state: string }>("select state from backlog where key = ?", key);
    return row && JSON.parse(row.state);
  }

  #write(key: string, state: object, columns: SqlStorageValue[]): void {
    this.#sql.exec(
      "insert or replace into backlog values (?, ?, ?, ?, ?)",
      key,
      JSON.stringify(state),
      ...columns,
    );
  }

  #keys(where: string, ...values: SqlStorageValue[]): string[] {
    return Array.from(
      this.#sql.exec<{ key: string }>(`select key from backlog where ${where}`, ...values),
      ({ key }) => key,
    );
  }
}
