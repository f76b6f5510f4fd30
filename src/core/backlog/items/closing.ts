import { type Item, isWorking } from "../board/state.ts";
import { type BacklogStep, milestoneOf } from "../board/step.ts";
import { failItem } from "./follow.ts";
import { stopWork } from "./work.ts";

function leaveMilestone(step: BacklogStep, item: Item): void {
  const { state, milestone } = step.orchestrator;
  if (!milestone) return;
  const isOther = (id: string): boolean => id !== item.id;
  if (milestoneOf(step, item)) item.milestone = null;
  milestone.members = milestone.members.filter(isOther);
  if (state !== "triage") return;
  milestone.candidates &&= milestone.candidates.filter(({ id }) => isOther(id));
  for (const group of milestone.groups) group.items = group.items.filter(isOther);
}

/**
 * Nobody waits for the work any more, so nothing is asked or begun for it. Its plan is kept, for a reopening.
 * A session that writes code goes on: it may hold work worth keeping, and its own merge closes the issue.
 */
export function onIssueClosed(step: BacklogStep, item: Item): void {
  const { work, status } = item;
  const isCoding = isWorking(item) && work?.purpose !== "plan" && work?.progress !== null;
  if (isCoding || status === "completed" || status === "skipped") return;

  if (work && isWorking(item)) {
    stopWork(step, item);
    work.isStopped = true;
    failItem(step, item, "Its issue was closed");
  }
  if (item.status === "approved") item.status = "pending";
  item.isClosed = true;
  item.isDriven = false;
  leaveMilestone(step, item);
}
