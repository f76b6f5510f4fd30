import { and, inArray, isNull, lt, type SQL, sql } from "drizzle-orm";
import { inOrganization, isAmong } from "../conditions.ts";
import type { Database } from "../database.ts";
import { events, messages, sessions } from "../schema.ts";

/** Keeps each statement short, since D1 runs one at a time. */
const EVENTS_AT_ONCE = 2000;

/** A session's place in the order of ending. */
export interface EndedSession {
  at: string;
  id: string;
}

/** The sessions that ended next after `after`, and before the time `before`. */
export function listEndings(
  db: Database,
  organizationId: string,
  { after, before, limit }: { after: EndedSession; before: string; limit: number },
): Promise<EndedSession[]> {
  const where = inOrganization(
    sessions,
    organizationId,
    sql`(${sessions.archived_at}, ${sessions.id}) > (${after.at}, ${after.id})`,
    lt(sessions.archived_at, before),
  );
  return db
    .select({ at: sql<string>`${sessions.archived_at}`, id: sessions.id })
    .from(sessions)
    .where(where)
    .orderBy(sessions.archived_at, sessions.id)
    .limit(limit);
}

/** Returns whether more may be left. */
async function dropEvents(
  db: Database,
  organizationId: string,
  candidates: SQL,
  condition?: SQL,
): Promise<boolean> {
  const some = db
    .select({ seq: events.seq })
    .from(events)
    .where(inOrganization(events, organizationId, candidates))
    .orderBy(events.session_id, events.seq)
    .limit(EVENTS_AT_ONCE);
  const { meta } = await db.delete(events).where(and(inArray(events.seq, some), condition));
  return meta.changes === EVENTS_AT_ONCE;
}

/** Returns whether more may be left. */
export function dropSessionEvents(
  db: Database,
  organizationId: string,
  sessionIds: string[],
): Promise<boolean> {
  return dropEvents(db, organizationId, isAmong(events.session_id, sessionIds));
}

/** The events of no session. Returns whether more may be left. */
export function dropLooseEvents(db: Database, organizationId: string, before: string): Promise<boolean> {
  return dropEvents(db, organizationId, isNull(events.session_id), lt(events.timestamp, before));
}

export async function dropMessages(
  db: Database,
  organizationId: string,
  sessionIds: string[],
): Promise<void> {
  await db
    .delete(messages)
    .where(inOrganization(messages, organizationId, isAmong(messages.session_id, sessionIds)));
}
