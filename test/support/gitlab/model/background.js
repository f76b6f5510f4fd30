/** Leaves work to a background job, which runs after the present request unless a test holds its kind. */
export function later(project, kind, run) {
  project.jobs.push({ kind, run });
}

export function runJobs(project) {
  const nextIndex = () => project.jobs.findIndex(({ kind }) => !project.heldJobs.has(kind));
  for (let index = nextIndex(); index >= 0; index = nextIndex()) project.jobs.splice(index, 1)[0].run();
}
