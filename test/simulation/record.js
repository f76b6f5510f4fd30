// What D1 holds, as the API would show it.

function parsed({ record }, query, ...values) {
  return record.rows(query, ...values).map(({ json }) => JSON.parse(json));
}

/** The sessions, by id. */
export function recordedViews(world) {
  return new Map(
    parsed(world, "select view json from sessions order by rowid").map((view) => [view.id, view]),
  );
}

/** In the order in which they were opened. */
export function recordedDecisions(world) {
  return parsed(world, "select decision json from decisions order by rowid");
}

export function recordedItems({ record }) {
  return record.rows(
    "select id, issue_id, status, plan_id, state ->> '$.work.sessionId' session_id from items",
  );
}

export function recordedTasks(world, planId) {
  return parsed(world, "select plan json from plans where id = ?", planId)[0]?.tasks ?? [];
}

/** Each with its `data` parsed, oldest first. */
export function recordedEvents({ record }, type) {
  const query = "select session_id, message, data from events where event_type = ? order by seq";
  return record.rows(query, type).map((event) => ({ ...event, data: JSON.parse(event.data) }));
}
