/** The sessions that the Project object holds. */
export function heldSessions({ project }) {
  return project.database.rows("select state from states").map(({ state }) => JSON.parse(state));
}

function restlessSession(world, { id, end, shown, job, pull, lostJobs }) {
  // It waits for what a runner may yet say that it has spent.
  if (end && !job && lostJobs?.length > 0) return null;
  if (end) return `${id} has ended, and is still in its object`;
  if (!shown.attention) return `${id} is ${shown.status} (${shown.detail}), and asks for nobody`;
  if (job && !job.waiting?.overBudget) return `${id} waits for ${job.id}: ${shown.detail}`;

  const onGitHub = world.github.pulls.find(({ number }) => number === pull?.number);
  const isKnown = !onGitHub || (onGitHub.isRead && onGitHub.state === "open" && !pull.readError);
  return isKnown ? null : `${id} has not seen what became of its pull request`;
}

/** Why the world is not at rest, or null: every session has ended or waits visibly for a person, and nothing else is left. */
export function unrest(world) {
  const job = world.runners.flatMap(({ jobs }) => [...jobs.keys()])[0];
  if (job) return `A runner holds ${job}`;
  for (const { name, database } of [world.project, world.organization]) {
    const [waiting] = database.rows("select lane from outbox limit 1");
    if (waiting) return `The outbox of ${name} has tasks for ${waiting.lane}`;
  }

  const sessions = heldSessions(world);
  const ghost = world.organization.database
    .rows("select id from jobs")
    .find(({ id }) => !sessions.some((session) => session.job?.id === id));
  if (ghost) return `The queue holds ${ghost.id}, which no session wants`;
  return sessions.map((session) => restlessSession(world, session)).find(Boolean) ?? null;
}
