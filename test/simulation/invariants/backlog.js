import { recordedDecisions, recordedItems } from "../record.js";

/** A person who kills a session, or closes its pull request, has decided about its item. */
function wasStopped({ github }, { detail, pr_number }) {
  return (
    detail === "Killed by a person" ||
    github.pulls.some(({ number, state }) => number === pr_number && state === "closed")
  );
}

function isAtRest(world, { id, status }, session) {
  if (session && !session.archived_at) return true;
  if (status === "failed") return Boolean(session) && wasStopped(world, session);
  // The others wait for their milestone, or for somebody to choose them.
  const mayWait = id !== world.lead.orderedItemId;
  return status === "completed" || status === "skipped" || (mayWait && status !== "dispatching");
}

/** Why the backlog is not at rest, or null: each item and the milestone is over, or waits visibly for a person. */
export function restlessBacklog(world, views, orchestrator) {
  const { state, needs_person, waiting_for } = orchestrator;
  if (state !== "idle" && !needs_person)
    return `The milestone is in ${state}, and asks for nobody: ${waiting_for}`;

  const open = recordedDecisions(world).filter(({ status }) => status === "open");
  const item = recordedItems(world).find(
    (each) =>
      !open.some(({ item_id }) => item_id === each.id) && !isAtRest(world, each, views.get(each.session_id)),
  );
  return item ? `${item.id} is ${item.status}, with no session and no decision` : null;
}

/** D1 has the open decisions that the object has, and calls no item completed whose work is not merged. */
export function checkBacklog(world, views) {
  const open = recordedDecisions(world).filter(({ status }) => status === "open");
  const held = world.project.database.rows(
    "select decision_id id from backlog where decision_id is not null",
  );
  const [inD1, inObject] = [open, held].map((some) =>
    some
      .map(({ id }) => id)
      .sort()
      .join(),
  );
  if (inD1 !== inObject) world.fail("D1 agrees", `The open decisions are [${inObject}], and in D1 [${inD1}]`);

  for (const { id, kind, session_id } of open) {
    const isStale = /gate|convergence/.test(kind) && views.get(session_id).archived_at;
    if (isStale) world.fail("ends or waits visibly", `${id} is open, and its session has ended`);
  }
  for (const { id, status, session_id } of recordedItems(world)) {
    world.note(`items: ${status}`, id);
    if (status === "completed" && views.get(session_id)?.status !== "Merged") {
      world.fail("D1 agrees", `${id} is completed, and its session is not Merged`);
    }
  }
}
