import { and, desc, eq, getTableColumns, gte, isNotNull, isNull, type SQL, sql } from "drizzle-orm";
import { REFS } from "../../core/model/branch.ts";
import { NOTHING_SHOWN } from "../../core/model/live/view.ts";
import type { MessageView, SessionView } from "../../core/model/session/session.ts";
import type { Status } from "../../core/model/status.ts";
import { eqIfGiven, inOrganization, isAmong } from "../conditions.ts";
import type { Store } from "../database.ts";
import { events, messages, sessions } from "../schema.ts";

export interface SessionFilter {
  projectId?: string;
  includeEnded: boolean;
  statuses?: Status[];
  /** Only those that began, changed or ended at this time or later. */
  since?: string;
  /** Several sessions can share a millisecond, so the id is part of the order. */
  before?: { created_at: string; id: string };
  limit: number;
}

/** CI and reviews change a live session's status while its agent does nothing. */
function changedSince(time: string): SQL {
  const statusChange = and(
    eq(events.organization_id, sessions.organization_id),
    eq(events.session_id, sessions.id),
    eq(events.event_type, "StatusChanged"),
    gte(events.timestamp, time),
  );
  return sql`case when ${sessions.archived_at} is not null then ${sessions.archived_at} >= ${time}
    else json_extract(${sessions.view}, '$.last_activity_at') >= ${time}
      or exists (select 1 from ${events} where ${statusChange}) end`;
}

export function viewOf({ view }: { view: SessionView }): SessionView {
  return { ...NOTHING_SHOWN, ...view };
}

/** Newest first. */
export async function listSessions(store: Store, filter: SessionFilter): Promise<SessionView[]> {
  const { before, statuses, since } = filter;
  const rows = await store.db
    .select({ view: sessions.view })
    .from(sessions)
    .where(
      inOrganization(
        sessions,
        store,
        eqIfGiven(sessions.project_id, filter.projectId),
        filter.includeEnded ? undefined : isNull(sessions.archived_at),
        statuses && isAmong(sessions.status, statuses),
        since ? changedSince(since) : undefined,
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

/** Whether CI has given a result on the pull request of any of the project's sessions. */
export async function anyRanCi(store: Store, projectId: string): Promise<boolean> {
  const where = inOrganization(
    sessions,
    store,
    eq(sessions.project_id, projectId),
    sql`json_extract(${sessions.view}, '$.metrics.ci_runs') > 0`,
    // Without a forge, the project's own checks count as runs.
    sql`json_extract(${sessions.view}, '$.pr_number') is not null`,
  );
  const rows = await store.db.select({ id: sessions.id }).from(sessions).where(where).limit(1);
  return rows.length > 0;
}

export function listMessages(store: Store, sessionId: string): Promise<MessageView[]> {
  const { organization_id: _organization, ...columns } = getTableColumns(messages);
  const where = inOrganization(messages, store, eq(messages.session_id, sessionId));
  return store.db.select(columns).from(messages).where(where).orderBy(messages.id);
}
