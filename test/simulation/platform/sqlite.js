import { DatabaseSync } from "node:sqlite";

/** A database in memory that serves one seed after another, with its statements compiled once. */
export class Sqlite {
  #database = new DatabaseSync(":memory:");
  #statements = new Map();

  rows(query, ...values) {
    let statement = this.#statements.get(query);
    if (!statement) {
      if (/;\s*\S/.test(query)) return this.#database.exec(query) ?? [];
      statement = this.#database.prepare(query);
      this.#statements.set(query, statement);
    }
    return statement.all(...values);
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
