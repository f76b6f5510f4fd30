import type { MilestoneState } from "../../model/backlog/milestone-states.ts";
import { PHASES, type Phase } from "../../model/live/progress.ts";
import type { DecisionKind } from "../../model/settings/policies/approvals.ts";
import type { Item, Milestone } from "../board/state.ts";
import { type BacklogStep, membersOf } from "../board/step.ts";

/** What is missing, or null. */
type Precondition = (step: BacklogStep, milestone: Milestone) => string | null;

function isPlanned({ status, plan }: Item): boolean {
  return status === "completed" || Boolean(plan?.approved_by);
}

function hasGot(wanted: Phase): (item: Item) => boolean {
  return ({ status, work }) => {
    const phase = status === "dispatching" ? work?.progress?.phase : undefined;
    return status === "completed" || (phase !== undefined && PHASES.indexOf(phase) >= PHASES.indexOf(wanted));
  };
}

function ofAll(what: string, holds: (item: Item) => boolean): Precondition {
  return (step) => {
    const missing = membersOf(step).filter((item) => !holds(item));
    return missing.length > 0 ? `${what} of ${missing.map(({ id }) => id).join(", ")}` : null;
  };
}

function approval(kind: DecisionKind, what: string): Precondition {
  return (_step, { approved }) => (approved.includes(kind) ? null : what);
}

export const allReviewed = ofAll("The review", hasGot("reviewed"));
export const allMerged = ofAll("The merge", ({ status }) => status === "completed");

/** By state: what must hold before the next one. Nothing leaves a state forwards in any other way. */
const PRECONDITIONS: Record<MilestoneState, Precondition[]> = {
  idle: [],
  intake: [(_step, { candidates }) => (candidates ? null : "The import of issues")],
  triage: [approval("triage_approval", "The approval of the milestone's scope")],
  milestone_setup: [approval("milestone_approval", "The approval of the milestone")],
  planning: [ofAll("An approved plan", isPlanned)],
  executing: [ofAll("The tasks", hasGot("built"))],
  post_task: [ofAll("The checks", hasGot("checked"))],
  reviewing: [allReviewed],
  milestone_check: [
    allReviewed,
    approval("criteria_confirmation", "The confirmation of the acceptance criteria"),
  ],
  milestone_complete: [
    allMerged,
    approval("ship_confirmation", "The confirmation to ship"),
    (_step, { errand }) => (errand?.isOver ? null : "The tag and its push"),
  ],
};

export function obstacleOf(step: BacklogStep): string | null {
  const { state, milestone } = step.orchestrator;
  if (!milestone) return null;
  for (const precondition of PRECONDITIONS[state]) {
    const missing = precondition(step, milestone);
    if (missing) return missing;
  }
  return null;
}
