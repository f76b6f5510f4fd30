import { DatabaseSync } from "node:sqlite";

const NOTHING = { rows: [], changes: 0 };
const TABLE_NAMES = /\b(?:from|join|into|update)\s+"?(\w+)/gi;
/** SQLite plans a statement again each time that one of these is bound. A unary plus stops that, and changes no value. */
const COMPARED_PARAMETERS = /(?<=(?:[=<>]|limit|like) )\?/gi;

function toObjects(columns, arrays) {
  return arrays.map((values) => {
    const row = {};
    for (let index = 0; index < columns.length; index++) row[columns[index]] = values[index];
    return row;
  });
}

/**
 * A database in memory that serves one seed after another, with its statements compiled once.
 * Most reads repeat an earlier one, so their rows are kept until a table that they name is written.
 */
export class Sqlite {
  #database = new DatabaseSync(":memory:");
  #statements = new Map();
  /** By table: for each read of it, a map from the values that it was given to its rows. */
  #kept = new Map();

  constructor() {
    this.#database.exec("pragma temp_store = memory");
  }

  /** Callers share the rows, and must not change them. */
  run(query, values) {
    let statement = this.#statements.get(query);
    if (!statement) {
      statement = this.#compile(query);
      this.#statements.set(query, statement);
    }
    return statement(values);
  }

  rows(query, ...values) {
    return this.run(query, values).rows;
  }

  #compile(query) {
    const isScript = /;\s*\S/.test(query);
    if (isScript) return () => this.#exec(query);

    const statement = this.#database.prepare(query.replace(COMPARED_PARAMETERS, "+?"));
    statement.setReturnArrays(true);
    const columns = statement.columns().map(({ name }) => name);
    const all = (values) => toObjects(columns, statement.all(...values));
    const readers = Array.from(query.matchAll(TABLE_NAMES), ([, table]) => this.#readersOf(table));
    if (/^\s*select/i.test(query)) return keeping(all, readers);

    return (values) => {
      for (const table of readers) for (const kept of table) if (kept.size > 0) kept.clear();
      if (columns.length > 0) return { rows: all(values), changes: 1 };
      return { rows: [], changes: statement.run(...values).changes };
    };
  }

  #readersOf(table) {
    if (!this.#kept.has(table)) this.#kept.set(table, []);
    return this.#kept.get(table);
  }

  /** For what may change any table. */
  #exec(script) {
    for (const table of this.#kept.values()) for (const kept of table) kept.clear();
    this.#database.exec(script);
    return NOTHING;
  }

  transaction(work) {
    this.rows("savepoint work");
    try {
      return work();
    } catch (error) {
      this.#exec("rollback to work");
      throw error;
    } finally {
      this.rows("release work");
    }
  }

  /** Goes back to what it held at the first call. */
  reset() {
    this.#exec(this.#database.isTransaction ? "rollback; begin" : "begin");
  }
}

/** A read whose rows are kept, and which is listed among the `readers` of each table that it names. */
function keeping(all, readers) {
  const kept = new Map();
  for (const table of readers) table.push(kept);
  return (values) => {
    const key = values.length > 1 ? JSON.stringify(values) : values[0];
    if (!kept.has(key)) kept.set(key, { rows: all(values), changes: 0 });
    return kept.get(key);
  };
}
