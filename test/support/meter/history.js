const EVENTS_PER_SESSION = 40;
/** One statement of D1 may run for 30 seconds. */
const ROWS_AT_A_TIME = 100_000;

const SERIES = "with recursive series(n) as (select ?1 union all select n + 1 from series where n + 1 < ?2)";
const TIME = "strftime('%Y-%m-%dT%H:%M:%fZ', 'now', '-1 day', (n * ?3) || ' seconds')";

const SESSIONS = `${SERIES}
  insert into sessions (organization_id, id, project_id, status, created_at, archived_at, view)
  select organization_id, 'past-' || n, project_id, 'Merged', ${TIME}, ${TIME}, json_set(view, '$.id', 'past-' || n)
  from (select * from sessions limit 1) cross join series`;

const EVENTS = `${SERIES}
  insert into events (organization_id, id, event_type, priority, session_id, project_id, topic, timestamp, message, data)
  select organization_id, 'past-' || n, event_type, priority, 'past-' || (n / ${EVENTS_PER_SESSION}), project_id, topic,
    ${TIME}, message, data
  from (select * from events where event_type = 'StatusChanged' limit 1) cross join series`;

/** Fills D1 with a past: that many events, and the ended sessions that had them. They copy a session that is there. */
export async function addHistory(server, events) {
  const db = await server.miniflare.getD1Database("DB");
  for (const [statement, rows] of [
    [SESSIONS, events / EVENTS_PER_SESSION],
    [EVENTS, events],
  ]) {
    for (let from = 0; from < rows; from += ROWS_AT_A_TIME) {
      const to = Math.min(rows, from + ROWS_AT_A_TIME);
      await db
        .prepare(statement)
        .bind(from, to, 80_000 / rows)
        .run();
    }
  }
}
