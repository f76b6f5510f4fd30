import { desc, eq, getTableColumns, isNotNull, isNull, sql } from "drizzle-orm";
import { REFS } from "../../core/model/branch.ts";
import { NOTHING_SHOWN } from "../../core/model/live/view.ts";
import type { MessageView, SessionView } from "../../core/model/session/session.ts";
import { eqIfGiven, inOrganization } from "../conditions.ts";
import type { Store } from "../database.ts";
import { messages, sessions } from "../schema.ts";

export interface SessionFilter {
  projectId?: string;
  includeEnded: boolean;
  /** Several sessions can share a millisecond, so the id is part of the order. */
  before?: { created_at: string; id: string };
  limit: number;
}

function viewOf({ view }: { view: SessionView }): SessionView {
  return { ...NOTHING_SHOWN, ...view };
}

/** Newest first. */
export async function listSessions(store: Store, filter: SessionFilter): Promise<SessionView[]> {
  const { before } = filter;
  const rows = await store.db
    .select({ view: sessions.view })
    .from(sessions)
    .where(
      inOrganization(
        sessions,
        store,
        eqIfGiven(sessions.project_id, filter.projectId),
        filter.includeEnded ? undefined : isNull(sessions.archived_at),
        before && sql`(${sessions.created_at}, ${sessions.id}) < (${before.created_at}, ${before.id})`,
      ),
    )
    .orderBy(desc(sessions.created_at), desc(sessions.id))
    .limit(filter.limit);
  return rows.map(viewOf);
}

/** A project's newest sessions of those that have ended, without its reviews of pull requests. */
export async function listEnded(store: Store, projectId: string, limit: number): Promise<SessionView[]> {
  const where = inOrganization(
    sessions,
    store,
    eq(sessions.project_id, projectId),
    isNotNull(sessions.archived_at),
    sql`json_extract(${sessions.view}, '$.branch') not like ${`${REFS}%`}`,
  );
  const rows = await store.db
    .select({ view: sessions.view })
    .from(sessions)
    .where(where)
    .orderBy(desc(sessions.created_at))
    .limit(limit);
  return rows.map(viewOf);
}

export async function findSession(store: Store, id: string): Promise<SessionView | undefined> {
  const where = inOrganization(sessions, store, eq(sessions.id, id));
  const row = await store.db.select({ view: sessions.view }).from(sessions).where(where).get();
  return row && viewOf(row);
}

export function listMessages(store: Store, sessionId: string): Promise<MessageView[]> {
  const { organization_id: _organization, ...columns } = getTableColumns(messages);
  const where = inOrganization(messages, store, eq(messages.session_id, sessionId));
  return store.db.select(columns).from(messages).where(where).orderBy(messages.id);
}
