import { z } from "zod";

/** The types of workflow state in which an issue was closed without being done. */
const ABANDONED_TYPES = ["canceled", "duplicate"];
export const CLOSED_TYPES = ["completed", ...ABANDONED_TYPES];

/** An issue that is deleted or archived keeps its workflow state, so these fields are needed beside it. */
export const REMOVAL_FIELDS = "trashed archivedAt";
export const removalShape = { trashed: z.boolean().nullish(), archivedAt: z.string().nullish() };

interface Standing {
  state: { type: string };
  trashed?: boolean | null;
  archivedAt?: string | null;
}

export function isRemoved({ trashed, archivedAt }: Standing): boolean {
  return Boolean(trashed || archivedAt);
}

export function isAbandoned({ state }: Standing): boolean {
  return ABANDONED_TYPES.includes(state.type);
}

export function isClosed(issue: Standing): boolean {
  return isRemoved(issue) || CLOSED_TYPES.includes(issue.state.type);
}
