import { eq, gte, isNull, or, sql } from "drizzle-orm";
import type { SessionView } from "../../core/model/session/session.ts";
import { inOrganization, isAmong } from "../conditions.ts";
import type { Store } from "../database.ts";
import { sessions } from "../schema.ts";

/** The projects' sessions on this issue that are live, or have ended since that time. Oldest first. */
export async function sessionsOnIssue(
  store: Store,
  projectIds: string[],
  issueId: string,
  since: string,
): Promise<SessionView[]> {
  const where = inOrganization(
    sessions,
    store,
    isAmong(sessions.project_id, projectIds),
    or(isNull(sessions.archived_at), gte(sessions.archived_at, since)),
    eq(sql`json_extract(${sessions.view}, '$.issue_id')`, issueId),
  );
  const rows = await store.db.select({ view: sessions.view }).from(sessions).where(where);
  return rows.map(({ view }) => view).sort((a, b) => a.created_at.localeCompare(b.created_at));
}

/** The live sessions of all projects that wait for this session, or for an issue or pull request with one of these ids. */
export function dependentsOf(
  store: Store,
  sessionId: string,
  ids: string[],
): Promise<{ id: string; project_id: string }[]> {
  const waits = sql`exists (
    select 1 from json_each(${sessions.view}, '$.dependencies') as dependency
    where dependency.value ->> 'state' in ('waiting', 'dead')
      and (dependency.value ->> 'session_id' = ${sessionId}
        or dependency.value ->> 'issue_id' in (select value from json_each(${JSON.stringify(ids)})))
  )`;
  return store.db
    .select({ id: sessions.id, project_id: sessions.project_id })
    .from(sessions)
    .where(inOrganization(sessions, store, isNull(sessions.archived_at), waits));
}
