import pLimit from "p-limit";
import { organizationObject, projectObject } from "../durable/remote.ts";
import { log } from "../log.ts";
import type { OrganizationVitals } from "../organization/vitals.ts";
import type { ProjectVitals } from "../project/project.ts";
import { withTimeout } from "../retry/timeout.ts";
import { errorMessage } from "../retry/transient.ts";
import { isoIn, type Store } from "../store/database.ts";
import { readTallies, type Tallies } from "../store/sessions/tallies.ts";

/** Every scrape reads the sessions that have ended in this time. */
const RECENT_SECONDS = 3600;
const PARALLEL_PROJECTS = 20;
/** Half of Prometheus's usual limit on a scrape. */
const PROJECT_PATIENCE_MS = 5000;

export interface Readings extends Pick<Tallies, "sessions" | "decisions"> {
  now: number;
  organization: OrganizationVitals;
  /** `vitals` is null for an object that did not answer. */
  projects: { id: string; vitals: ProjectVitals | null }[];
}

/** One project in trouble must not hide the figures of the others. */
function askProjects(store: Store, ids: string[]): Promise<Readings["projects"]> {
  return withTimeout(PROJECT_PATIENCE_MS, (signal) => {
    const late = new Promise<null>((resolve) => signal.addEventListener("abort", () => resolve(null)));
    const ask = (id: string): Promise<ProjectVitals | null> =>
      projectObject(store.env, store.organizationId, id)
        .vitals()
        .catch((error: unknown) => {
          log("warn", "project not measured", { project_id: id, error: errorMessage(error) });
          return null;
        });
    return pLimit(PARALLEL_PROJECTS).map(ids, async (id) => ({
      id,
      vitals: signal.aborted ? null : await Promise.race([ask(id), late]),
    }));
  });
}

export async function takeReadings(store: Store): Promise<Readings> {
  const since = isoIn(-RECENT_SECONDS);
  const { projects: all, sessions, decisions } = await readTallies(store, since);
  const inUse = new Set([...sessions, ...decisions].map(({ projectId }) => projectId));
  const ids = all.filter(({ id, isArchived }) => !isArchived || inUse.has(id)).map(({ id }) => id);

  const [organization, projects] = await Promise.all([
    organizationObject(store.env, store.organizationId).vitals(ids),
    askProjects(store, ids),
  ]);
  return { now: Date.now(), organization, projects, sessions, decisions };
}
