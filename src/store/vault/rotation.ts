import { getTableName } from "drizzle-orm";
import type { SQLiteColumn } from "drizzle-orm/sqlite-core";
import { organizationObject, projectObject } from "../../durable/remote.ts";
import type { Env } from "../../env.ts";
import { SEALED_COLUMNS } from "./sealed-columns.ts";
import { isVaultError, reseal } from "./vault.ts";

/** A row costs at most one query, and a Worker on the free plan has 50. */
const ROWS_PER_PAGE = 25;

type SealedRow = { position: number; organization_id?: string; id: string; sealed: string };

/** One kind of place in which sealed values lie. */
interface SealedPlace {
  /** Its rows, before `and rowid > ?`. */
  query: string;
  describe(row: SealedRow): string;
  reseal(env: Env, row: SealedRow): Promise<boolean>;
}

export interface ResealedPage {
  resealed: number;
  /** What no key opens, and why. */
  unreadable: { place: string; reason: string }[];
  next: string | null;
}

function columnPlace(column: SQLiteColumn): SealedPlace {
  const [table, name] = [getTableName(column.table), column.name];
  return {
    query: `select rowid position, "${name}" sealed from "${table}" where "${name}" is not null`,
    describe: ({ position }) => `${name} in row ${position} of ${table}`,
    async reseal(env, { position, sealed }) {
      const fresh = await reseal(env, sealed);
      if (fresh === null) return false;
      // A value that was replaced in the meantime is newer, and stays.
      const update = `update "${table}" set "${name}" = ? where rowid = ? and "${name}" = ?`;
      return (await env.DB.prepare(update).bind(fresh, position, sealed).run()).meta.changes > 0;
    },
  };
}

const PLACES: SealedPlace[] = [
  ...SEALED_COLUMNS.map(columnPlace),
  {
    query: "select rowid position, id from organizations where true",
    describe: ({ id }) => `the configuration of organization ${id}`,
    reseal: (env, { id }) => organizationObject(env, id).reseal(),
  },
  {
    query: "select rowid position, organization_id, id from projects where true",
    describe: ({ organization_id, id }) => `the settings of project ${organization_id}/${id}`,
    reseal: (env, { organization_id = "", id }) => projectObject(env, organization_id, id).reseal(),
  },
];

/** Seals a page of the whole deployment's values with the newest key. `after` is the last page's `next`. */
export async function resealPage(env: Env, after = "0-0"): Promise<ResealedPage> {
  const [index = 0, position = 0] = after.split("-").map(Number);
  const page: ResealedPage = { resealed: 0, unreadable: [], next: null };
  const place = PLACES[index];
  if (!place) return page;

  const query = env.DB.prepare(`${place.query} and rowid > ? order by rowid limit ${ROWS_PER_PAGE}`);
  const { results: rows } = await query.bind(position).all<SealedRow>();
  for (const row of rows) {
    try {
      if (await place.reseal(env, row)) page.resealed += 1;
    } catch (error) {
      if (!isVaultError(error)) throw error;
      page.unreadable.push({ place: place.describe(row), reason: error.message });
    }
  }

  if (rows.length === ROWS_PER_PAGE) page.next = `${index}-${rows.at(-1)?.position}`;
  else if (index + 1 < PLACES.length) page.next = `${index + 1}-0`;
  return page;
}
