import { and, eq, gt, lte } from "drizzle-orm";
import { type Database, isoIn, nowIso, transact } from "../database.ts";
import { randomId, sha256 } from "../vault/secrets.ts";
import { type BrowserErrand, githubErrands } from "./schema.ts";

const ERRAND_LIFE_SECS = 30 * 60;

type ErrandRow = typeof githubErrands.$inferSelect;

export type OpenErrand<Kind extends BrowserErrand["kind"]> = ErrandRow &
  Extract<BrowserErrand, { kind: Kind }>;

/** The `state` is returned once, and never stored. */
export async function beginErrand(
  db: Database,
  fields: Omit<ErrandRow, "hash" | "expires_at">,
): Promise<{ state: string; expires_at: string }> {
  const [state, expires_at] = [randomId(40), isoIn(ERRAND_LIFE_SECS)];
  await transact(db, [
    db.delete(githubErrands).where(lte(githubErrands.expires_at, nowIso())),
    db.insert(githubErrands).values({ ...fields, hash: await sha256(state), expires_at }),
  ]);
  return { state, expires_at };
}

export async function findErrand<Kind extends BrowserErrand["kind"]>(
  db: Database,
  kind: Kind,
  state: string,
): Promise<OpenErrand<Kind> | undefined> {
  const where = and(eq(githubErrands.hash, await sha256(state)), gt(githubErrands.expires_at, nowIso()));
  const row = await db.select().from(githubErrands).where(where).get();
  return row?.errand.kind === kind ? ({ ...row, ...row.errand } as OpenErrand<Kind>) : undefined;
}

/** Of two callers, one gets true. */
export async function finishErrand(db: Database, { hash }: { hash: string }): Promise<boolean> {
  return (await db.delete(githubErrands).where(eq(githubErrands.hash, hash)).returning()).length > 0;
}
