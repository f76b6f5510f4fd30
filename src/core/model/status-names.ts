import { STATUSES, type Status } from "./status.ts";

export const EXPECTED_STATUSES = `Expected one or more of ${STATUSES.join(", ")}`;

function statusNamed(name: string): Status | undefined {
  const letters = name.replace(/[\s_-]/g, "").toLowerCase();
  return STATUSES.find((status) => status.toLowerCase() === letters);
}

/** The statuses in a filter such as `Merged,ci-failed`. Case and hyphens do not matter. Null if a name is unknown. */
export function parseStatuses(list: string): Status[] | null {
  const statuses = list.split(",").map(statusNamed);
  return statuses.every((status) => status !== undefined) ? [...new Set(statuses)] : null;
}
