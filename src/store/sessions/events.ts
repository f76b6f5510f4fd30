import { desc, getTableColumns, gt, max, type SQL, sql } from "drizzle-orm";
import type { StoredEvent } from "../../core/model/event/event.ts";
import { matchesTopic, topicSelection } from "../../core/model/event/topic.ts";
import { EVENT_TOPICS } from "../../core/model/event/types.ts";
import { eqIfGiven, inOrganization } from "../conditions.ts";
import type { Store } from "../database.ts";
import { events } from "../schema.ts";

/** `topics` are patterns, of which one must match. With neither: every event. */
type EventScope = { sessionId?: string; topics?: never } | { sessionId?: never; topics?: string[] };

export type EventFilter = EventScope & {
  /** Without it, the latest events. */
  after?: number;
  limit: number;
};

/** Steps from one topic in the index to the next, and so reads none of the events between. */
async function topicsInUse(store: Store, categories: string[]): Promise<string[]> {
  const rows = await store.db.all<{ topic: string }>(sql`
    with recursive seen(topic, last) as (
      select 'rondo.' || value || '.', 'rondo.' || value || '/' from json_each(${JSON.stringify(categories)})
      union all
      select (
        select min(topic) from events
        where organization_id = ${store.organizationId} and topic > seen.topic and topic < seen.last
      ), last from seen where topic is not null
    ) select topic from seen where topic not like '%.'`);
  return rows.map(({ topic }) => topic);
}

/** Left to itself, SQLite would walk through all events in order until it had enough of a rare topic. */
async function onTopics(
  store: Store,
  { topics: patterns = [], after, limit }: EventFilter,
): Promise<SQL | undefined> {
  if (patterns.length === 0) return undefined;
  const { types, topics } = topicSelection(patterns);
  const categories = [...new Set(types.map((type) => EVENT_TOPICS[type][0]))];
  const inUse = categories.length > 0 ? await topicsInUse(store, categories) : [];
  const wanted = [...topics, ...inUse.filter((topic) => patterns.some((each) => matchesTopic(each, topic)))];
  // As JSON, because D1 binds at most 100 values.
  return sql`${events.seq} in (
    select seq from events indexed by events_by_topic
    where organization_id = ${store.organizationId} and seq > ${after ?? 0}
      and topic in (select value from json_each(${JSON.stringify(wanted)}))
    order by seq ${after === undefined ? sql`desc` : sql`asc`} limit ${limit}
  )`;
}

/** Oldest first. */
export async function listEvents(store: Store, filter: EventFilter): Promise<StoredEvent[]> {
  const { organization_id: _organization, ...columns } = getTableColumns(events);
  const { sessionId, after } = filter;
  const rows = await store.db
    .select(columns)
    .from(events)
    .where(
      inOrganization(
        events,
        store,
        eqIfGiven(events.session_id, sessionId),
        after === undefined ? undefined : gt(events.seq, after),
        await onTopics(store, filter),
      ),
    )
    .orderBy(after === undefined ? desc(events.seq) : events.seq)
    .limit(filter.limit);
  return after === undefined ? rows.reverse() : rows;
}

export async function latestEventSeq(store: Store): Promise<number> {
  const query = store.db.select({ seq: max(events.seq) }).from(events);
  return (await query.where(inOrganization(events, store)).get())?.seq ?? 0;
}
