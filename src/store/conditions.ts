import { and, eq, gte, lt, or, type SQL, sql } from "drizzle-orm";
import type { SQLiteColumn } from "drizzle-orm/sqlite-core";
import { Refusal } from "../core/model/refusal.ts";
import type { Store } from "./database.ts";

/** How many rows to read, so that a refusal can name those that fit. */
export const CANDIDATES = 6;

/** The organization's rows, of those that meet the conditions. */
export function inOrganization(
  table: { organization_id: SQLiteColumn },
  { organizationId }: Pick<Store, "organizationId">,
  ...conditions: (SQL | undefined)[]
): SQL | undefined {
  return and(eq(table.organization_id, organizationId), ...conditions);
}

/** For an optional filter: without a value, every row passes. */
export function eqIfGiven(column: SQLiteColumn, value: string | undefined): SQL | undefined {
  return value ? eq(column, value) : undefined;
}

/** For ids in ASCII. A range uses the index, where `like` would not. */
export function startsWith(column: SQLiteColumn, prefix: string): SQL | undefined {
  return and(gte(column, prefix), lt(column, `${prefix}\x7f`));
}

/** For ids such as `wi-3f9c21d0ab45`, whose `kind` may be left out. */
export function startsWithId(column: SQLiteColumn, kind: string, prefix: string): SQL | undefined {
  return or(startsWith(column, prefix.toLowerCase()), startsWith(column, kind + prefix.toLowerCase()));
}

/** As JSON, because D1 binds at most 100 values. */
export function isAmong(column: SQLiteColumn, values: string[]): SQL {
  return sql`${column} in (select value from json_each(${JSON.stringify(values)}))`;
}

/** The row that an id, or its beginning, stands for. `query` gives its rows in the order of their ids. */
export async function oneOf<Row extends { id: string }>(
  query: { limit(count: number): PromiseLike<Row[]> },
  prefix: string,
  noun: string,
): Promise<Row> {
  const rows = await query.limit(CANDIDATES);
  const [first] = rows;
  if (!first) throw new Refusal(404, `No ${noun} has the id ${prefix}`);
  if (rows.length === 1 || first.id === prefix) return first;
  throw new Refusal(
    409,
    `More than one ${noun} begins with ${prefix}: ${rows.map(({ id }) => id).join(", ")}${rows.length === CANDIDATES ? ", and perhaps others" : ""}`,
  );
}
