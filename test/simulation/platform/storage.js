import { copy } from "./copy.js";
import { Sqlite } from "./sqlite.js";

class Cursor {
  #rows;

  constructor(rows, rowsWritten) {
    this.#rows = rows;
    this.rowsWritten = rowsWritten;
  }

  [Symbol.iterator]() {
    return this.#rows.values();
  }

  toArray() {
    return [...this.#rows];
  }

  one() {
    if (this.#rows.length !== 1) throw new Error(`Expected one row, and got ${this.#rows.length}`);
    return this.#rows[0];
  }
}

/** A Durable Object's storage, less its alarm. It outlives the object's crashes. */
export class Storage {
  database = new Sqlite();
  /** Counts the writes, by which the host tells a turn that has committed something. */
  writes = 0;
  #values = new Map();
  #firstValues;

  sql = {
    exec: (query, ...values) => {
      const { rows, changes } = this.database.run(query, values);
      this.writes += changes;
      return new Cursor(rows, changes);
    },
  };

  kv = {
    get: (key) => copy(this.#values.get(key)),
    put: (key, value) => {
      this.writes += 1;
      this.#values.set(key, copy(value));
    },
    list: ({ prefix = "" } = {}) => copy([...this.#values].filter(([key]) => key.startsWith(prefix))),
    delete: (key) => this.#values.delete(key),
  };

  transactionSync = (work) => {
    const values = new Map(this.#values);
    try {
      return this.database.transaction(work);
    } catch (error) {
      this.#values = values;
      throw error;
    }
  };

  /** Goes back to what it held at the first call. */
  reset() {
    this.database.reset();
    this.#firstValues ??= this.#values;
    this.#values = new Map(this.#firstValues);
  }
}
