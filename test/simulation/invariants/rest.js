import { recordedViews } from "../record.js";
import { restlessBacklog } from "./backlog.js";

/** The sessions that the Project object holds. Their views do not give the other two facts. */
export function heldSessions({ project, product }) {
  return project.database.rows("select state from states").map(({ state }) => {
    const session = JSON.parse(state);
    return {
      view: product.sessionView(session),
      awaitsUsage: session.lostJobs?.length > 0,
      isStopping: !session.job?.run || Boolean(session.job.run.stopping),
    };
  });
}

function restlessSession(world, { view, awaitsUsage }, views) {
  const { id, status, detail, attention, turn, archived_at, pr_number } = view;
  // It waits for what a runner may yet say that it has spent.
  if (archived_at) return awaitsUsage ? null : `${id} has ended, and is still in its object`;
  if (!attention && !world.holds.isWaitingForOthers(view, views))
    return `${id} is ${status} (${detail}), and asks for nobody`;
  if (turn && !/budget|personal|Upgrade Rondo/i.test(detail))
    return `${id} has a job that is ${turn}: ${detail}`;

  const onGitHub = world.github.pulls.find(({ number }) => number === pr_number);
  const isKnown =
    !onGitHub || (onGitHub.isRead && onGitHub.state === "open" && !/cannot be read/.test(detail));
  return isKnown ? null : `${id} has not seen what became of its pull request`;
}

/** Why the world is not at rest, or null: all work has ended or waits visibly for a person, and nothing else is left. */
export function unrest(world, orchestrator) {
  const job = world.runners.flatMap(({ jobs }) => [...jobs.keys()])[0];
  if (job) return `A runner holds ${job}`;
  for (const { name, database } of [world.project, world.organization]) {
    const [waiting] = database.rows("select lane from outbox limit 1");
    if (waiting) return `The outbox of ${name} has tasks for ${waiting.lane}`;
  }

  const sessions = heldSessions(world);
  const queued = world.organization.database.rows("select id from jobs").map(({ id }) => id);
  const wanted = sessions.flatMap(({ view }) =>
    view.turn ? queued.findLast((id) => id.includes(view.id)) : [],
  );
  const ghost = queued.find((id) => !wanted.includes(id));
  if (ghost) return `The queue holds ${ghost}, which no session wants`;

  const views = recordedViews(world);
  return (
    sessions.map((session) => restlessSession(world, session, views)).find(Boolean) ??
    world.reviews.unserved(views) ??
    (orchestrator ? restlessBacklog(world, views, orchestrator) : null)
  );
}
