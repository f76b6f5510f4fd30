import { and, inArray, isNull, lt, type SQL, sql } from "drizzle-orm";
import { inOrganization, isAmong } from "../conditions.ts";
import type { Store } from "../database.ts";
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
  store: Store,
  { after, before, limit }: { after: EndedSession; before: string; limit: number },
): Promise<EndedSession[]> {
  const where = inOrganization(
    sessions,
    store,
    sql`(${sessions.archived_at}, ${sessions.id}) > (${after.at}, ${after.id})`,
    lt(sessions.archived_at, before),
  );
  return store.db
    .select({ at: sql<string>`${sessions.archived_at}`, id: sessions.id })
    .from(sessions)
    .where(where)
    .orderBy(sessions.archived_at, sessions.id)
    .limit(limit);
}

/** Returns whether more may be left. */
async function dropEvents(store: Store, candidates: SQL, condition?: SQL): Promise<boolean> {
  const some = store.db
    .select({ seq: events.seq })
    .from(events)
    .where(inOrganization(events, store, candidates))
    .orderBy(events.session_id, events.seq)
    .limit(EVENTS_AT_ONCE);
  const { meta } = await store.db.delete(events).where(and(inArray(events.seq, some), condition));
  return meta.changes === EVENTS_AT_ONCE;
}

/** Returns whether more may be left. */
export function dropSessionEvents(store: Store, sessionIds: string[]): Promise<boolean> {
  return dropEvents(store, isAmong(events.session_id, sessionIds));
}

/** The events of no session. Returns whether more may be left. */
export function dropLooseEvents(store: Store, before: string): Promise<boolean> {
  return dropEvents(store, isNull(events.session_id), lt(events.timestamp, before));
}

export async function dropMessages(store: Store, sessionIds: string[]): Promise<void> {
  await store.db
    .delete(messages)
    .where(inOrganization(messages, store, isAmong(messages.session_id, sessionIds)));
}
