import { heldSessions } from "./rest.js";

const INVARIANT = "D1 agrees";

/** A sign of life alone is recorded only now and then. */
function comparable({ last_activity_at: _at, ...view }) {
  return view;
}

function checkHistory(world, { id, status }) {
  const query = "select data from events where session_id = ? and event_type = 'StatusChanged' order by seq";
  let last = "Spawning";
  for (const { from, to } of world.record.rows(query, id).map(({ data }) => JSON.parse(data))) {
    if (from !== last) world.fail(INVARIANT, `The history of ${id} jumps from ${last} to ${from}`);
    last = to;
  }
  if (last !== status) world.fail(INVARIANT, `${id} is ${status}, and its history ends at ${last}`);
}

/** D1 agrees with the objects, and about what has ended with GitHub. */
export function checkRecord(world, views) {
  const held = heldSessions(world).map(({ view }) => view);
  for (const session of held) {
    const recorded = views.get(session.id) ?? {};
    for (const [field, value] of Object.entries(comparable(session))) {
      const [inObject, inD1] = [value, recorded[field]].map((each) => JSON.stringify(each));
      if (inObject !== inD1)
        world.fail(INVARIANT, `${field} of ${session.id} is ${inObject}, and in D1 ${inD1}`);
    }
  }

  for (const { message } of world.record.rows(
    "select message from events where message like '%stayed away%'",
  )) {
    world.note("leases lost", message);
  }
  for (const view of views.values()) {
    const { id, status, archived_at, pr_number } = view;
    if (!archived_at && !held.some((session) => session.id === id)) {
      world.fail(INVARIANT, `${id} has left its object, and is ${status} in D1`);
    }
    if (status === "Merged" && !world.github.pulls.find(({ number }) => number === pr_number)?.merged) {
      world.fail(INVARIANT, `${id} is Merged, and its pull request is not`);
    }
    checkHistory(world, view);
    world.note(
      archived_at ? `ended ${status}` : "waiting for a person",
      `${id}: ${view.attention ?? view.detail}`,
    );
  }
}

/** Whoever a session has called for has been told. A repeat keeps its id, by which the receiver knows it. */
export function checkNotices(world) {
  const query = "select id, message from events where json_extract(data, '$.action') = 'notify'";
  for (const { id, message } of world.record.rows(query)) {
    if (!world.notified.has(id)) world.fail("ends or waits visibly", `Nobody was told: ${message}`);
  }
}
