import type { BacklogQuestion } from "../board/inbox.ts";
import { milestoneText } from "../board/milestone-text.ts";
import type { Item, Milestone } from "../board/state.ts";
import { type BacklogStep, membersOf } from "../board/step.ts";
import { tagOf } from "./entry.ts";
import { allMerged, allReviewed } from "./preconditions.ts";

type Asked = Omit<BacklogQuestion, "key" | "detail"> & { parts: (string | null | false)[] };

function listed(items: Item[]): string {
  const line = ({ id, issue, work }: Item): string => {
    const written = work?.purpose === "plan" ? null : work?.progress;
    return `- ${id}: ${issue.title}${written ? ` (${written.prUrl ?? written.branch})` : ""}`;
  };
  return `Work items:\n${items.map(line).join("\n")}`;
}

function triage({ candidates, groups }: Milestone): Asked {
  const suggested = groups.map(
    ({ name, goal, items }, index) => `${index + 1}. ${name}: ${goal}\n   ${items.join(", ")}`,
  );
  return {
    kind: "triage_approval",
    title: `Choose the next milestone from ${candidates?.length} work items`,
    parts: [
      (candidates ?? []).map(({ id, title }) => `- ${id}: ${title}`).join("\n"),
      groups.length > 0 && `Suggested groups:\n${suggested.join("\n")}`,
      "Approving takes them all, unless you give --items or --group. Also: --milestone-name, --milestone-id and --goal. Rejecting gets new suggestions that follow your reason.",
    ],
  };
}

function setup(step: BacklogStep, milestone: Milestone): Asked {
  const design = milestone.definition?.design;
  return {
    kind: "milestone_approval",
    title: `Approve milestone ${milestone.version}: ${milestone.name}`,
    parts: [
      milestoneText(milestone),
      design
        ? `A design document (TDD) is ${design.needed ? "" : "not "}recommended. ${design.reason}`
        : null,
      listed(membersOf(step)),
      "Approving has each item planned. Rejecting gets a new definition that follows your reason.",
    ],
  };
}

function criteria(step: BacklogStep, milestone: Milestone): Asked {
  return {
    kind: "criteria_confirmation",
    title: `Does milestone ${milestone.version} meet its acceptance criteria?`,
    parts: [
      milestoneText(milestone),
      listed(membersOf(step)),
      "Rejecting makes your reason one more work item, which is planned like the others.",
    ],
  };
}

function ship(step: BacklogStep, { version, name, shipFailed }: Milestone): Asked {
  return {
    kind: "ship_confirmation",
    title: `Ship milestone ${version}: ${name}`,
    needsPerson: shipFailed,
    parts: [
      listed(membersOf(step)),
      `Approving updates MILESTONES.md on ${step.settings.default_branch}, tags it as ${tagOf(version)} and pushes. Rejecting goes back to the acceptance criteria.`,
    ],
  };
}

function asked(step: BacklogStep, milestone: Milestone): Asked | null {
  const isAdvised = milestone.errand?.isOver === true;
  switch (step.orchestrator.state) {
    case "triage":
      return isAdvised ? triage(milestone) : null;
    case "milestone_setup":
      return isAdvised ? setup(step, milestone) : null;
    case "milestone_check":
      return allReviewed(step, milestone) === null ? criteria(step, milestone) : null;
    case "milestone_complete":
      return allMerged(step, milestone) === null ? ship(step, milestone) : null;
    default:
      return null;
  }
}

/** What the milestone itself waits for a person to decide. Plans, escalations and reviews are its items' business. */
export function milestoneQuestion(step: BacklogStep): BacklogQuestion | null {
  const { milestone, note } = step.orchestrator;
  const found = milestone && asked(step, milestone);
  if (!found) return null;
  const { parts, ...question } = found;
  return {
    ...question,
    key: `${milestone.id}:${milestone.asked}`,
    detail: [note, ...parts].filter(Boolean).join("\n\n"),
  };
}
