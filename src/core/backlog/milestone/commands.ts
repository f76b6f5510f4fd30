import { Refusal } from "../../model/refusal.ts";
import type { Candidate } from "../../prompts/plan/milestone.ts";
import { closeDecision } from "../board/inbox.ts";
import type { Actor } from "../board/state.ts";
import { type BacklogStep, membersOf, requireMilestone } from "../board/step.ts";
import { retryItem } from "../items/plan-commands.ts";
import { enter, giveUp } from "./advance.ts";

function begin(step: BacklogStep, by: Actor): void {
  const { orchestrator } = step;
  orchestrator.note = null;
  orchestrator.runs = [];
  orchestrator.milestone = {
    ...{ id: `ms-${step.randomId(12)}`, userId: by.id, version: "", name: "", goal: "" },
    ...{ candidates: null, groups: [], definition: null, members: [], guidance: [], approved: [] },
    ...{ errand: null, asked: 0, isHeld: false, shipFailed: false, restarts: 0 },
  };
  enter(step, "intake");
}

/** Begins a round, or takes up what the restart policy has left to a person. It answers no other decision. */
export function run(step: BacklogStep, by: Actor): void {
  const { milestone } = step.orchestrator;
  if (!milestone) {
    begin(step, by);
    return;
  }
  for (const item of membersOf(step)) {
    if (item.work?.isOver || item.work?.progress?.halt?.kind !== "exit") continue;
    closeDecision(step, item, { status: "approved", by });
    retryItem(step, item);
    milestone.restarts = 0;
  }
  milestone.isHeld = false;
}

export function abandon(step: BacklogStep, by: Actor): void {
  const milestone = requireMilestone(step);
  if (milestone.errand?.errand.type === "ship") throw new Refusal(409, "The milestone is being shipped");
  giveUp(step, `${by.name} gave up ${milestone.version ? `milestone ${milestone.version}` : "the round"}.`);
}

export function onTakenIn(
  step: BacklogStep,
  { candidates, note }: { candidates: Candidate[]; note: string | null },
): void {
  const { orchestrator } = step;
  if (orchestrator.state !== "intake" || !orchestrator.milestone) return;
  orchestrator.milestone.candidates = candidates;
  orchestrator.note = note;
}
