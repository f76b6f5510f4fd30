import { DatabaseSync } from "node:sqlite";

/** A database in memory that serves one seed after another, with its statements compiled once. */
export class Sqlite {
  #database = new DatabaseSync(":memory:");
  #statements = new Map();

  constructor() {
    this.#database.exec("pragma temp_store = memory");
  }

  run(query, values) {
    if (!this.#statements.has(query)) this.#statements.set(query, this.#compile(query));
    return this.#statements.get(query)(values);
  }

  rows(query, ...values) {
    return this.run(query, values).rows;
  }

  #compile(query) {
    const isScript = /;\s*\S/.test(query);
    if (isScript) return () => this.#database.exec(query) ?? { rows: [], changes: 0 };

    const statement = this.#database.prepare(query);
    if (/^\s*select/i.test(query)) return (values) => ({ rows: statement.all(...values), changes: 0 });
    if (/ returning /i.test(query)) return (values) => ({ rows: statement.all(...values), changes: 1 });
    return (values) => ({ rows: [], changes: statement.run(...values).changes });
  }

  transaction(work) {
    this.rows("savepoint work");
    try {
      return work();
    } catch (error) {
      this.rows("rollback to work");
      throw error;
    } finally {
      this.rows("release work");
    }
  }

  /** Goes back to what it held at the first call. */
  reset() {
    if (this.#database.isTransaction) this.rows("rollback");
    this.rows("begin");
  }
}
