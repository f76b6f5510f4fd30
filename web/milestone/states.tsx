import type { ReactNode } from "react";
import { hasReached, type MilestoneState, STATES } from "../../src/core/model/backlog/milestone-states.ts";
import "./states.css";

const LABELS: Record<Exclude<MilestoneState, "idle">, string> = {
  intake: "Intake",
  triage: "Triage",
  milestone_setup: "Setup",
  planning: "Planning",
  executing: "Executing",
  post_task: "Checks",
  reviewing: "Review",
  milestone_check: "Criteria",
  milestone_complete: "Shipping",
};

export function StateTrack({ state }: { state: MilestoneState }): ReactNode {
  return (
    <ol className="track" aria-label="States">
      {STATES.filter((each) => each !== "idle").map((each) => (
        <li
          key={each}
          data-reached={hasReached(state, each)}
          aria-current={each === state ? "step" : undefined}
        >
          {LABELS[each]}
        </li>
      ))}
    </ol>
  );
}
