import { and, desc, eq, getTableColumns, gt, max, or, type SQL, sql } from "drizzle-orm";
import { topicSelection } from "../core/event/topic.ts";
import type { StoredEvent } from "../core/protocol/event.ts";
import type { Database } from "./database.ts";
import { events } from "./schema.ts";

export interface EventFilter {
  sessionId?: string;
  /** Patterns, of which one must match. None: every topic. */
  topics?: string[];
  /** Without it, the latest events. */
  after?: number;
  limit: number;
}

function onTopics(patterns: string[]): SQL | undefined {
  if (patterns.length === 0) return undefined;
  const { types, topics } = topicSelection(patterns);
  // As JSON, because D1 binds at most 100 values.
  return or(
    sql`${events.event_type} in (select value from json_each(${JSON.stringify(types)}))`,
    sql`${events.topic} in (select value from json_each(${JSON.stringify(topics)}))`,
  );
}

/** Oldest first. */
export async function listEvents(
  db: Database,
  organizationId: string,
  filter: EventFilter,
): Promise<StoredEvent[]> {
  const { organization_id: _organization, ...columns } = getTableColumns(events);
  const { sessionId, after } = filter;
  const rows = await db
    .select(columns)
    .from(events)
    .where(
      and(
        eq(events.organization_id, organizationId),
        sessionId ? eq(events.session_id, sessionId) : undefined,
        after === undefined ? undefined : gt(events.seq, after),
        onTopics(filter.topics ?? []),
      ),
    )
    .orderBy(after === undefined ? desc(events.seq) : events.seq)
    .limit(filter.limit);
  return after === undefined ? rows.reverse() : rows;
}

export async function latestEventSeq(db: Database, organizationId: string): Promise<number> {
  const query = db.select({ seq: max(events.seq) }).from(events);
  return (await query.where(eq(events.organization_id, organizationId)).get())?.seq ?? 0;
}
