import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../../../scripts/toolchain.js";
import { Sqlite } from "./sqlite.js";

/** With the real migrations, and the one organization. */
export function createRecord(organizationId) {
  const record = new Sqlite();
  const folder = join(ROOT, "migrations");
  for (const name of readdirSync(folder).sort()) {
    if (name.endsWith(".sql")) record.rows(readFileSync(join(folder, name), "utf8"));
  }
  record.rows("insert into organizations (id, name, created_at) values (?, 'Acme', '')", organizationId);
  return record;
}

/** D1's binding: the record, at the other end of the network. */
export function d1Binding({ network, record }) {
  const run = ({ query, values }) => ({ results: record.rows(query, ...values), success: true, meta: {} });
  const batch = (statements) => network.call("D1", () => record.transaction(() => statements.map(run)));

  const prepare = (query, values = []) => {
    const all = async () => (await batch([{ query, values }]))[0];
    const raw = async () => (await all()).results.map(Object.values);
    return { query, values, all, raw, run: all, bind: (...given) => prepare(query, given) };
  };
  return { prepare, batch };
}
