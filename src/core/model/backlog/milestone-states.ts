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

export type State = (typeof STATES)[number];

export function hasReached(state: State, wanted: State): boolean {
  return STATES.indexOf(state) >= STATES.indexOf(wanted);
}

export function nextState(state: State): State {
  return STATES[STATES.indexOf(state) + 1] ?? "idle";
}
