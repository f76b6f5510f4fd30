/** What people call each tracker. The API's schemas, the `intake` section and its commands follow this list. */
export const TRACKER_TITLES = { github: "GitHub", gitea: "Gitea", gitlab: "GitLab", linear: "Linear" };

export type TrackerName = keyof typeof TRACKER_TITLES;
export const TRACKER_NAMES = Object.keys(TRACKER_TITLES) as TrackerName[];

export function perTracker<Value>(valueFor: (name: TrackerName) => Value): Record<TrackerName, Value> {
  const entries = TRACKER_NAMES.map((name) => [name, valueFor(name)]);
  return Object.fromEntries(entries);
}
