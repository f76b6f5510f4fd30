import type { ReactNode } from "react";
import { hasReached, STATES, type State } from "../../src/core/model/backlog/milestone-states.ts";
import "./states.css";

const LABELS: Record<Exclude<State, "idle">, string> = {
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

export function StateTrack({ state }: { state: State }): ReactNode {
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
