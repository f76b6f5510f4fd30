/** In order. After the last comes the first. */
export const STATES = [
  "idle",
  "intake",
  "triage",
  "milestone_setup",
  "planning",
  "executing",
  "post_task",
  "reviewing",
  "milestone_check",
  "milestone_complete",
] as const;

export type MilestoneState = (typeof STATES)[number];

export function hasReached(state: MilestoneState, wanted: MilestoneState): boolean {
  return STATES.indexOf(state) >= STATES.indexOf(wanted);
}

export function nextState(state: MilestoneState): MilestoneState {
  return STATES[STATES.indexOf(state) + 1] ?? "idle";
}
