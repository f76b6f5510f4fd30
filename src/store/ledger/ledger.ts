import { and, gte, lt, type SQL, sql } from "drizzle-orm";
import type { SQLiteColumn } from "drizzle-orm/sqlite-core";
import type { SessionSpending } from "../../core/digest/facts.ts";
import type { Books, Cost, CostGroup, CostReport } from "../../core/model/money/cost.ts";
import { type CostEntry, FUNDS_ACCOUNT, postingsOf } from "../../core/model/money/entry.ts";
import { formatUsd } from "../../core/model/money/money.ts";
import { eqIfGiven, inOrganization } from "../conditions.ts";
import type { Statement, Store } from "../database.ts";
import { PAYER, payerNames } from "./payers.ts";
import { costEntries, postings } from "./schema.ts";

export interface CostFilter {
  projectId?: string;
  sessionId?: string;
  /** Days in UTC. Both count. */
  since?: string;
  until?: string;
}

const DAY = sql<string>`substr(${costEntries.timestamp}, 1, 10)`;

const KEYS: Record<CostGroup, SQL | SQLiteColumn> = {
  session: costEntries.session_id,
  project: costEntries.project_id,
  user: PAYER,
  model: costEntries.model,
  day: DAY,
};

function sumOf(value: SQL | SQLiteColumn): SQL<number> {
  return sql<number>`coalesce(sum(${value}), 0)`;
}

const SUMS = {
  nano_usd: sumOf(costEntries.nano_usd),
  estimated_nano_usd: sumOf(costEntries.estimated_nano_usd),
  unpriced_tokens: sumOf(costEntries.unpriced_tokens),
  input_tokens: sumOf(costEntries.input_tokens),
  output_tokens: sumOf(costEntries.output_tokens),
  cache_read_tokens: sumOf(costEntries.cache_read_tokens),
  cache_write_tokens: sumOf(costEntries.cache_write_tokens),
};

type Sums = Record<keyof typeof SUMS, number>;

/** For one transaction, which may be repeated. */
export function postEntry(store: Store, entry: CostEntry): Statement[] {
  const sides = postingsOf(entry).map((posting) => ({
    ...posting,
    organization_id: store.organizationId,
    entry_id: entry.id,
  }));
  const saved = store.db
    .insert(costEntries)
    .values({ ...entry, organization_id: store.organizationId })
    .onConflictDoNothing();
  return sides.length > 0 ? [saved, store.db.insert(postings).values(sides).onConflictDoNothing()] : [saved];
}

function costOf({ nano_usd, estimated_nano_usd, ...tokens }: Sums): Cost {
  const isUnknown = nano_usd === 0 && tokens.unpriced_tokens > 0;
  return {
    cost_usd: isUnknown ? null : formatUsd(nano_usd),
    estimated_usd: formatUsd(estimated_nano_usd),
    ...tokens,
  };
}

/** Days in order, and everything else with the dearest first. */
export async function reportCosts(store: Store, by: CostGroup, filter: CostFilter): Promise<CostReport> {
  const { projectId, sessionId, since, until } = filter;
  const where = inOrganization(
    costEntries,
    store,
    eqIfGiven(costEntries.project_id, projectId),
    eqIfGiven(costEntries.session_id, sessionId),
    since ? gte(costEntries.timestamp, since) : undefined,
    // Every time of that day sorts before the day with a U after it.
    until ? lt(costEntries.timestamp, `${until}U`) : undefined,
  );
  const key = sql<string | null>`${KEYS[by]}`;
  const order = by === "day" ? key : sql`${SUMS.nano_usd} desc, ${key}`;
  const rows = await store.db
    .select({ key, ...SUMS })
    .from(costEntries)
    .where(where)
    .groupBy(key)
    .orderBy(order);

  const names = Object.keys(SUMS) as (keyof Sums)[];
  const total = Object.fromEntries(
    names.map((name) => [name, rows.reduce((sum, row) => sum + row[name], 0)]),
  ) as Sums;
  const users = by === "user" ? await payerNames(store, rows) : undefined;
  const named = rows.map(({ key, ...sums }) => ({
    key,
    name: users?.get(key) ?? undefined,
    ...costOf(sums),
  }));
  return { by, total: costOf(total), rows: named };
}

/**
 * What each session has spent from `since` until just before `until`, with the ledger's last row at the time of reading.
 * An entry can be written after a period has been read and still be dated within it: an estimate is taken back on its
 * own date. So with `afterRow`, the last row of the read before, earlier entries that have been written since count too.
 */
export async function readSpending(
  store: Store,
  { since, until, projectId }: { since: string; until: string; projectId?: string },
  afterRow: number | null,
): Promise<{ spending: SessionSpending[]; lastRow: number }> {
  const { session_id, project_id, organization_id, timestamp } = costEntries;
  const { nano_usd, estimated_nano_usd, unpriced_tokens } = SUMS;
  const inPeriod = inOrganization(costEntries, store, gte(timestamp, since), lt(timestamp, until));
  // The plus signs keep SQLite to the rows' own order, where an index would have it read the whole ledger.
  const isLate = sql`rowid > ${afterRow} and +${organization_id} = ${store.organizationId} and +${timestamp} < ${since}`;
  const counted = sql`rowid in (
    select rowid from ${costEntries} where ${inPeriod} union all select rowid from ${costEntries} where ${isLate}
  )`;
  // One transaction, so that both see the same entries.
  const [spending, [last]] = await store.db.batch([
    store.db
      .select({
        session_id,
        nano_usd: nano_usd.as("nano_usd"),
        estimated_nano_usd: estimated_nano_usd.as("estimated_nano_usd"),
        unpriced_tokens: unpriced_tokens.as("unpriced_tokens"),
      })
      .from(costEntries)
      .where(and(counted, eqIfGiven(project_id, projectId)))
      .groupBy(session_id),
    store.db.select({ row: sql<number | null>`max(rowid)`.as("last_row") }).from(costEntries),
  ]);
  return { spending, lastRow: last?.row ?? 0 };
}

export async function readBooks(store: Store): Promise<Books> {
  const side = (name: string): SQL<number> =>
    sumOf(sql`iif(${postings.side} = ${name}, ${postings.nano_usd}, 0)`);
  // One transaction, so that both see the same entries.
  const [rows, [entries]] = await store.db.batch([
    store.db
      .select({
        account: postings.account,
        debits: side("debit").as("debits"),
        credits: side("credit").as("credits"),
      })
      .from(postings)
      .where(inOrganization(postings, store))
      .groupBy(postings.account)
      .orderBy(postings.account),
    store.db.select({ nano_usd: SUMS.nano_usd }).from(costEntries).where(inOrganization(costEntries, store)),
  ]);

  const balanceOf = (accounts: typeof rows): number =>
    accounts.reduce((sum, row) => sum + row.debits - row.credits, 0);
  const expenses = rows.filter(({ account }) => account !== FUNDS_ACCOUNT);
  return {
    balanced: balanceOf(rows) === 0 && balanceOf(expenses) === entries?.nano_usd,
    accounts: rows.map((row) => ({
      account: row.account,
      debits: formatUsd(row.debits),
      credits: formatUsd(row.credits),
      balance: formatUsd(balanceOf([row])),
    })),
  };
}

/** What the budgets' own sums can be rebuilt from. */
export function dailySpending(
  store: Store,
): Promise<{ project_id: string; session_id: string; day: string; nanoUsd: number }[]> {
  const { project_id, session_id } = costEntries;
  return store.db
    .select({ project_id, session_id, day: DAY, nanoUsd: SUMS.nano_usd })
    .from(costEntries)
    .where(inOrganization(costEntries, store))
    .groupBy(project_id, session_id, DAY);
}
