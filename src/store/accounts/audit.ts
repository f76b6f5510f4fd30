import { desc, eq, inArray, lt, or, type SQL, sql } from "drizzle-orm";
import { log } from "../../log.ts";
import { errorMessage, rootCause } from "../../retry/transient.ts";
import { inOrganization } from "../conditions.ts";
import { nowIso, type Store } from "../database.ts";
import { members } from "../schema.ts";
import { auditEntries } from "./schema.ts";

const MAX_ACTION_LENGTH = 300;
/** As when a token is put in a path in place of its id. */
const PASTED_SECRET = /(rondo_[a-z]+_)\w{40}/g;

type NewEntry = Omit<typeof auditEntries.$inferInsert, "seq" | "organization_id" | "timestamp">;

/** It never throws, because the deed is done by now. What D1 does not take goes to the server's log. */
export async function recordAudit(store: Store, entry: NewEntry): Promise<void> {
  const action = entry.action.replace(PASTED_SECRET, "$1...").slice(0, MAX_ACTION_LENGTH);
  const row = { ...entry, action, organization_id: store.organizationId, timestamp: nowIso() };
  try {
    await store.db.insert(auditEntries).values(row);
  } catch (error) {
    log("error", "audit entry not stored", { ...row, error: errorMessage(rootCause(error)) });
  }
}

/** A name can change with the login, so a member's present name also finds what they did under another. */
function isBy(store: Store, user: string): SQL | undefined {
  const namesakes = store.db
    .select({ id: members.user_id })
    .from(members)
    .where(inOrganization(members, store, sql`${members.name} = ${user} collate nocase`));
  return or(
    eq(auditEntries.user_id, user),
    sql`${auditEntries.user_name} = ${user} collate nocase`,
    inArray(auditEntries.user_id, namesakes),
  );
}

/** Newest first. `user` is an id or a name. */
export function listAudit(
  store: Store,
  { user, before, limit }: { user?: string; before?: number; limit: number },
): Promise<(typeof auditEntries.$inferSelect)[]> {
  const where = inOrganization(
    auditEntries,
    store,
    user ? isBy(store, user) : undefined,
    before === undefined ? undefined : lt(auditEntries.seq, before),
  );
  return store.db.select().from(auditEntries).where(where).orderBy(desc(auditEntries.seq)).limit(limit);
}
