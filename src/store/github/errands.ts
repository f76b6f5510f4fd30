import { and, eq, gt, lte } from "drizzle-orm";
import { type Database, nowIso, transact } from "../database.ts";
import { randomId, sha256 } from "../secrets.ts";
import { type Errand, githubErrands } from "./schema.ts";

const ERRAND_LIFE_MS = 30 * 60_000;

interface Maker {
  organizationId: string;
  userId: string;
  userName: string;
}

export type OpenErrand<Kind extends Errand["kind"]> = Extract<Errand, { kind: Kind }> &
  Maker & { hash: string };

/** The `state` is returned once, and never stored. */
export async function beginErrand(
  db: Database,
  { organizationId, userId, userName }: Maker,
  errand: Errand,
): Promise<{ state: string; expires_at: string }> {
  const state = randomId(40);
  const expires_at = new Date(Date.now() + ERRAND_LIFE_MS).toISOString();
  const row = {
    hash: await sha256(state),
    organization_id: organizationId,
    user_id: userId,
    user_name: userName,
    errand,
    expires_at,
  };
  await transact(db, [
    db.delete(githubErrands).where(lte(githubErrands.expires_at, nowIso())),
    db.insert(githubErrands).values(row),
  ]);
  return { state, expires_at };
}

export async function findErrand<Kind extends Errand["kind"]>(
  db: Database,
  kind: Kind,
  state: string,
): Promise<OpenErrand<Kind> | undefined> {
  const where = and(eq(githubErrands.hash, await sha256(state)), gt(githubErrands.expires_at, nowIso()));
  const row = await db.select().from(githubErrands).where(where).get();
  if (row?.errand.kind !== kind) return undefined;
  const errand = row.errand as Extract<Errand, { kind: Kind }>;
  return {
    ...errand,
    hash: row.hash,
    organizationId: row.organization_id,
    userId: row.user_id,
    userName: row.user_name,
  };
}

/** Of two callers, one gets true. */
export async function finishErrand(db: Database, { hash }: { hash: string }): Promise<boolean> {
  return (await db.delete(githubErrands).where(eq(githubErrands.hash, hash)).returning()).length > 0;
}
