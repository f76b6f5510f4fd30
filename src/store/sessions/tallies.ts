import { count, eq, gte, isNull, min, type SQL, sql } from "drizzle-orm";
import type { Status } from "../../core/model/status.ts";
import { decisions } from "../backlog/schema.ts";
import { inOrganization } from "../conditions.ts";
import type { Store } from "../database.ts";
import { projects, sessions } from "../schema.ts";

export interface Tallies {
  projects: { id: string; isArchived: boolean }[];
  /** The live ones, and those that have ended lately. `waiting` of them wait for a person. */
  sessions: { projectId: string; status: Status; count: number; waiting: number }[];
  decisions: { projectId: string; count: number; oldestAt: string | null }[];
}

function countSessions(store: Store, ended: SQL) {
  const waiting = sql<number>`count(json_extract(${sessions.view}, '$.attention'))`;
  return (
    store.db
      .select({ projectId: sessions.project_id, status: sessions.status, count: count(), waiting })
      .from(sessions)
      .where(inOrganization(sessions, store, ended))
      // The plus keeps SQLite from the index by project, which would have it read every session there ever was.
      .groupBy(sql`+${sessions.project_id}`, sessions.status)
  );
}

/** It reads no event, and no session that ended before `since`. */
export async function readTallies(store: Store, since: string): Promise<Tallies> {
  const [projectRows, live, ended, open] = await Promise.all([
    store.db
      .select({ id: projects.id, archivedAt: projects.archived_at })
      .from(projects)
      .where(inOrganization(projects, store)),
    countSessions(store, isNull(sessions.archived_at)),
    countSessions(store, gte(sessions.archived_at, since)),
    store.db
      .select({ projectId: decisions.project_id, count: count(), oldestAt: min(decisions.created_at) })
      .from(decisions)
      .where(inOrganization(decisions, store, eq(decisions.status, "open")))
      .groupBy(decisions.project_id),
  ]);
  return {
    projects: projectRows.map(({ id, archivedAt }) => ({ id, isArchived: archivedAt !== null })),
    sessions: [...live, ...ended],
    decisions: open,
  };
}
