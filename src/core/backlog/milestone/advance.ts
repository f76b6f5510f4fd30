import { hasReached, type MilestoneState, nextState } from "../../model/backlog/milestone-states.ts";
import { iso } from "../../model/text/time.ts";
import { closeDecision } from "../board/inbox.ts";
import { type BacklogStep, emit, membersOf } from "../board/step.ts";
import { sendErrandIfDue, stopErrand } from "./errands.ts";
import { obstacleOf } from "./preconditions.ts";

const KEPT_TRANSITIONS = 100;

/** The state's own decision, guidance and errand stay behind. */
export function enter(step: BacklogStep, to: MilestoneState): void {
  const { orchestrator } = step;
  const { state: from, milestone, transitions } = orchestrator;
  closeDecision(step, null, null);
  stopErrand(step);
  orchestrator.state = to;
  const serial = (transitions.at(-1)?.serial ?? 0) + 1;
  orchestrator.transitions = [...transitions, { serial, from, to, at: iso(step.now) }].slice(
    -KEPT_TRANSITIONS,
  );
  emit(step, "OrchestratorChanged", `${from} → ${to}`, { from, to, milestone: milestone?.version || null });

  if (to === "intake") step.effects.push({ type: "take_in" });
  if (to === "idle") orchestrator.milestone = null;
  if (!milestone) return;
  milestone.guidance = [];
  milestone.asked += 1;
}

/** Ends the round without shipping. Work that has begun goes on as that of any other item. */
export function giveUp(step: BacklogStep, note: string): void {
  for (const item of membersOf(step)) if (item.status !== "completed") item.milestone = null;
  step.orchestrator.note = note;
  enter(step, "idle");
}

/** One state at most, so that each is entered with its items settled. True when it has moved. */
export function advanceMilestone(step: BacklogStep): boolean {
  const { state, milestone, note } = step.orchestrator;
  if (!milestone) return false;
  // Reading the members also has them settled in this step.
  const hasLostAll = membersOf(step).length === 0 && hasReached(state, "milestone_setup");
  if (hasLostAll || milestone.candidates?.length === 0) {
    const reason = hasLostAll ? "Every work item was skipped or closed." : "No work item is waiting.";
    giveUp(step, hasLostAll || !note ? reason : `${reason} ${note}`);
    return true;
  }
  if (milestone.isHeld) return false;

  if (obstacleOf(step) !== null) {
    sendErrandIfDue(step, milestone);
    return false;
  }
  if (state !== "intake" && state !== "milestone_complete") step.orchestrator.note = null;
  enter(step, nextState(state));
  return true;
}
