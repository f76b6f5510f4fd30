export const STATUSES = [
  "Spawning",
  "Working",
  "PrDraft",
  "PrOpen",
  "CiPassing",
  "CiFailed",
  "CiFixSent",
  "CiFixFailed",
  "ReviewPending",
  "ChangesRequested",
  "Approved",
  "MergeConflicts",
  "Merged",
  "Done",
  "Exited",
  "Killed",
] as const;
export type Status = (typeof STATUSES)[number];

export const FINAL_STATUSES = ["Merged", "Done", "Killed"] as const satisfies Status[];
export type FinalStatus = (typeof FINAL_STATUSES)[number];

export function isFinal(status: Status): status is FinalStatus {
  return FINAL_STATUSES.some((final) => final === status);
}

export const FAILING_STATUSES: Status[] = ["CiFailed", "CiFixFailed", "MergeConflicts", "Exited", "Killed"];

export const ACTIVITIES = ["Active", "Ready", "Idle", "WaitingInput", "Blocked", "Exited"] as const;
export type Activity = (typeof ACTIVITIES)[number];

export const EXIT_REASONS = ["clean", "hook_block", "context_full", "error", "unknown"] as const;
export type ExitReason = (typeof EXIT_REASONS)[number];
