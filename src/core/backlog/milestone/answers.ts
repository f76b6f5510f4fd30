import type { Approval } from "../../model/backlog/decision.ts";
import type { IssueRecord } from "../../model/backlog/item.ts";
import { Refusal } from "../../model/refusal.ts";
import type { DecisionKind } from "../../model/settings/policies/approvals.ts";
import { oneLine } from "../../model/text/outside.ts";
import { iso } from "../../model/text/time.ts";
import { type Actor, type Item, isWorking, type Milestone, newItem } from "../board/state.ts";
import { type BacklogStep, itemOf, requireMilestone } from "../board/step.ts";
import { retire } from "../plans/lifecycle.ts";
import { enter } from "./advance.ts";

const KEPT_GUIDANCE = 10;

/** The next minor version after the last that Rondo has shipped. */
function nextVersion({ orchestrator: { lastShipped } }: BacklogStep): string {
  const [, prefix = "", major = "0", minor = "0"] =
    /^(v?)(\d+)\.(\d+)/.exec(lastShipped?.version ?? "") ?? [];
  return `${prefix}${major}.${Number(minor) + 1}.0`;
}

function isFree(item: Item): boolean {
  return !isWorking(item) && item.status !== "completed";
}

function join(step: BacklogStep, { id, version, userId, candidates }: Milestone, item: Item): void {
  Object.assign(item, {
    milestone: { id, version },
    userId,
    status: "approved",
    validates: true,
    error: null,
  });
  delete item.isClosed;
  const isStale = candidates?.some((each) => each.id === item.id && each.isStale);
  if (isStale || (item.plan?.status !== "draft" && item.plan?.status !== "approved")) retire(step, item);
}

function chosenItems(step: BacklogStep, milestone: Milestone, named: string[] | undefined): Item[] {
  const ids = named ?? milestone.candidates?.map(({ id }) => id) ?? [];
  const items = [...new Set(ids)].map((id) => itemOf(step, id));
  // People may have dealt with some since the triage began.
  if (!named) return items.filter((item) => isFree(item) && item.status !== "skipped");

  const taken = items.find((item) => !isFree(item));
  if (taken) throw new Refusal(409, `Work item ${taken.id} is ${taken.status} already`);
  return items;
}

function setScope(step: BacklogStep, milestone: Milestone, approval: Approval): void {
  if (approval.items && approval.group) throw new Refusal(400, "Give the items or a group, and not both");
  const picked = approval.group === undefined ? undefined : milestone.groups[approval.group - 1];
  if (approval.group && !picked) throw new Refusal(400, `There is no suggested group ${approval.group}`);
  const items = chosenItems(step, milestone, approval.items ?? picked?.items);
  const members = items.map(({ id }) => id);
  const group = milestone.groups.find((each) => each.items.toSorted().join() === members.toSorted().join());

  milestone.version = approval.milestone_id ?? nextVersion(step);
  milestone.name = approval.milestone_name ?? group?.name ?? `Milestone ${milestone.version}`;
  milestone.goal = approval.goal ?? group?.goal ?? "";
  milestone.members = members;
  for (const item of items) {
    join(step, milestone, item);
    if (milestone.candidates?.some(({ id }) => id === item.id)) continue;
    milestone.candidates?.push({
      id: item.id,
      title: item.issue.title,
      labels: [],
      excerpt: "",
      isStale: false,
    });
  }
}

export function approveMilestone(step: BacklogStep, kind: DecisionKind, approval: Approval): void {
  const milestone = requireMilestone(step);
  if (kind === "triage_approval") setScope(step, milestone, approval);
  if (kind === "ship_confirmation" && approval.milestone_id) {
    milestone.version = approval.milestone_id;
    for (const id of milestone.members)
      itemOf(step, id).milestone = { id: milestone.id, version: milestone.version };
  }
  milestone.approved.push(kind);
}

function addFollowUp(step: BacklogStep, milestone: Milestone, reason: string, by: Actor): void {
  const id = `wi-${step.randomId(12)}`;
  const issue: IssueRecord = {
    ...{ tracker: "rondo", id, number: 0, repository: "", url: "" },
    title: oneLine(reason, 72),
    body: `Milestone ${milestone.version} does not meet its acceptance criteria yet:\n\n${reason}`,
    ...{ state: "open", author: by.name, labels: [], assignees: [], milestone: milestone.version },
    ...{ created_at: iso(step.now), updated_at: iso(step.now) },
  };
  const item = newItem(id, issue);
  step.created.push({ id, issue });
  step.items.set(id, item);
  milestone.members.push(id);
  join(step, milestone, item);
}

/** The reason steers the next try. */
export function rejectMilestone(step: BacklogStep, kind: DecisionKind, reason: string, by: Actor): void {
  const milestone = requireMilestone(step);
  step.orchestrator.note = null;
  if (kind === "criteria_confirmation") {
    addFollowUp(step, milestone, reason, by);
    enter(step, "planning");
  } else if (kind === "ship_confirmation") {
    milestone.approved = milestone.approved.filter((each) => each !== "criteria_confirmation");
    step.orchestrator.note = `${by.name} did not ship it: ${reason}`;
    enter(step, "milestone_check");
  } else {
    milestone.guidance = [...milestone.guidance, reason].slice(-KEPT_GUIDANCE);
    milestone.errand = null;
    milestone.asked += 1;
  }
}
