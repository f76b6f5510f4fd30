import type { ItemStatus } from "../../src/core/model/backlog/item.ts";
import type { PlanStatus, Task } from "../../src/core/model/backlog/plan.ts";
import type { Look } from "../ui/badge.tsx";

export const ITEM_LOOKS: Record<ItemStatus, Look> = {
  pending: ["Pending", "ring", "quiet"],
  approved: ["Approved", "clock", "busy"],
  dispatching: ["In progress", "half", "busy"],
  completed: ["Completed", "passed", "merged"],
  failed: ["Failed", "alert", "bad"],
  skipped: ["Skipped", "stopped", "quiet"],
};

export const PLAN_LOOKS: Record<PlanStatus, Look> = {
  planning: ["Planning", "half", "busy"],
  draft: ["Draft", "ring", "warn"],
  approved: ["Approved", "passed", "good"],
  executing: ["Running", "half", "busy"],
  escalated: ["Escalated", "alert", "bad"],
  awaiting_gate: ["At its gate", "stopped", "warn"],
  completed: ["Completed", "passed", "merged"],
  failed: ["Failed", "alert", "bad"],
  rejected: ["Rejected", "cross", "quiet"],
  superseded: ["Superseded", "stopped", "quiet"],
};

export const TASK_LOOKS: Record<Task["status"], Look> = {
  pending: ["Pending", "ring", "quiet"],
  running: ["Running", "half", "busy"],
  validating: ["Validating", "clock", "busy"],
  correcting: ["Correcting", "half", "warn"],
  completed: ["Completed", "passed", "good"],
  failed: ["Failed", "alert", "bad"],
  escalated: ["Escalated", "alert", "bad"],
  skipped: ["Skipped", "stopped", "quiet"],
};
