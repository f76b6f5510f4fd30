import { getTableName } from "drizzle-orm";
import type { SQLiteColumn, SQLiteTable } from "drizzle-orm/sqlite-core";
import {
  BYTES_PER_PAGE,
  type Manifest,
  type Page,
  ROWS_PER_PAGE,
  type Rows,
} from "../core/model/project/backup.ts";
import { Refusal } from "../core/model/refusal.ts";
import { parsedJson } from "../core/model/text/json.ts";
import type { Store } from "../store/database.ts";
import type { Restore } from "./progress.ts";
import { BACKED_UP, backedUpColumns, backedUpTable, requireColumns } from "./tables.ts";

const MAX_BOUND_VALUES = 100;

type ColumnValue = Rows[number][number];

function quoted(columns: SQLiteColumn[]): string[] {
  return columns.map(({ name }) => `"${name}"`);
}

/** In one transaction, so that the backup's tables end at the same moment. */
export async function describeTables(db: D1Database): Promise<Manifest["tables"]> {
  const lastRows = await db.batch<{ last: number | null }>(
    BACKED_UP.map((table) => db.prepare(`select max(rowid) last from "${getTableName(table)}"`)),
  );
  return BACKED_UP.map((table, index) => ({
    name: getTableName(table),
    columns: backedUpColumns(table).map(({ name }) => name),
    until: lastRows[index]?.results[0]?.last ?? 0,
  }));
}

/** In the order of writing. The database cuts the page to size, so the Worker never holds more. */
export async function readRows(
  store: Store,
  table: SQLiteTable,
  { after, until }: { after: number; until: number },
): Promise<{ rows: Rows; next: number | null }> {
  const names = quoted(backedUpColumns(table));
  const size = names.map((name) => `coalesce(length(cast(${name} as blob)), 0)`).join(" + ");
  // The plus keeps SQLite off the organization's indexes, with which it would sort all its rows for each page.
  const query = `
    select _position, ${names} from (
      select *, sum(_size) over (order by _position) - _size _before from (
        select rowid _position, ${size} _size, ${names} from "${getTableName(table)}"
        where rowid > ? and rowid <= ? and +organization_id = ? order by rowid limit ${ROWS_PER_PAGE}
      )
    ) where _before < ${BYTES_PER_PAGE} order by _position`;
  const found = await store.env.DB.prepare(query)
    .bind(after, until, store.organizationId)
    .raw<[number, ...ColumnValue[]]>();
  const last = found.at(-1)?.[0] ?? until;
  return { rows: found.map(([, ...values]) => values), next: last < until ? last : null };
}

function fits(column: SQLiteColumn, value: ColumnValue | undefined): value is ColumnValue {
  if (value === null) return !column.notNull;
  if (column.getSQLType() !== "text") return typeof value === "number";
  return typeof value === "string" && (column.dataType !== "json" || parsedJson(value) !== undefined);
}

function restoredValue(column: SQLiteColumn, value: ColumnValue | undefined, restore: Restore): ColumnValue {
  if (!fits(column, value)) {
    throw new Refusal(400, `The backup has an invalid ${column.name} in ${getTableName(column.table)}`);
  }
  // No token came along, and the audit log must show which of its entries are only a file's word.
  if (column.name === "token_id") return `backup:${restore.backup_id}`;
  return column.name === "user_id" && value === restore.manifest.user_id ? restore.user_id : value;
}

/** Every row goes to the restoring organization, and one that is there already stays as it is. */
export function insertRows(
  db: D1Database,
  restore: Restore,
  page: Extract<Page, { kind: "rows" }>,
): D1PreparedStatement[] {
  const table = backedUpTable(page.table);
  const columns = requireColumns(table, page.columns);
  const rows = page.rows.map((row) => [
    restore.organization_id,
    ...columns.map((column, index) => restoredValue(column, row[index], restore)),
  ]);

  const perStatement = Math.floor(MAX_BOUND_VALUES / (columns.length + 1));
  return Array.from({ length: Math.ceil(rows.length / perStatement) }, (_, index) => {
    const some = rows.slice(index * perStatement, (index + 1) * perStatement);
    const places = some.map((row) => `(${row.map(() => "?")})`);
    const insert = `insert into "${getTableName(table)}" (organization_id, ${quoted(columns)}) values ${places}`;
    return db.prepare(`${insert} on conflict do nothing`).bind(...some.flat());
  });
}
