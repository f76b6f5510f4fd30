import { isNotNull, max, sql } from "drizzle-orm";
import { userNames } from "../accounts/members.ts";
import { inOrganization } from "../conditions.ts";
import type { Store } from "../database.ts";
import { costEntries } from "./schema.ts";

/** Whom an entry is charged to: a member's id, or the account of somebody on a forge. */
export const PAYER = sql<string | null>`coalesce(${costEntries.user_id}, ${costEntries.forge_account})`;

/** An account goes by the login of its latest entry. */
async function accountNames(store: Store): Promise<[string | null, string][]> {
  const { forge_account, forge_login, timestamp } = costEntries;
  const rows = await store.db
    .select({ forge_account, forge_login, latest: max(timestamp) })
    .from(costEntries)
    .where(inOrganization(costEntries, store, isNotNull(forge_account)))
    .groupBy(forge_account);
  return rows.map((row) => [row.forge_account, `@${row.forge_login}`]);
}

/** By the values of `PAYER`, of which only an account's has a slash. */
export async function payerNames(
  store: Store,
  rows: { key: string | null }[],
): Promise<Map<string | null, string | null>> {
  const keys = rows.flatMap(({ key }) => key ?? []);
  const userIds = keys.filter((key) => !key.includes("/"));
  const accounts = userIds.length < keys.length ? await accountNames(store) : [];
  return new Map([...(await userNames(store, userIds)), ...accounts]);
}
