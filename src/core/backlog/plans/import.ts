import type { PlanFile } from "../../model/backlog/gh-worker.ts";
import type { ItemStatus } from "../../model/backlog/item.ts";
import type { Metadata, PlanStatus } from "../../model/backlog/plan.ts";
import { newTask } from "../../model/plan/graph.ts";
import { clip, oneLine } from "../../model/text/outside.ts";
import { closeDecision } from "../board/inbox.ts";
import { type Item, isWorking, type Plan } from "../board/state.ts";
import type { BacklogStep } from "../board/step.ts";

const MAX_TASK_TEXT = 90_000;

export interface ImportedPlan extends PlanFile, Pick<Plan, "id" | "digest" | "imported" | "created_at"> {
  /** Set when an earlier import has brought it, and its files have changed since. */
  version: number | null;
}

/** Nothing runs on import, so a plan that gh-worker was running is one that may be run. */
const STATUSES: Record<Metadata["status"], [PlanStatus, ItemStatus]> = {
  pending: ["draft", "approved"],
  approved: ["approved", "approved"],
  in_progress: ["approved", "approved"],
  completed: ["completed", "completed"],
  failed: ["failed", "failed"],
};

/** Its text is free, so all of it is one task. */
function planOf(step: BacklogStep, item: Item, imported: ImportedPlan, version: number): Plan {
  const { id, name, text, metadata, digest, created_at } = imported;
  const task = newTask({
    id: "t1",
    title: oneLine(item.issue.title, 200),
    description: clip(text ?? "", MAX_TASK_TEXT),
    acceptance_criteria: ["The change does what the plan describes"],
    depends_on: [],
  });
  const [status] = STATUSES[text === null && metadata.status !== "completed" ? "failed" : metadata.status];
  return {
    ...{ id, project_id: step.settings.id, item_id: item.id, title: item.issue.title, version, status },
    summary: "",
    tasks: text === null ? [] : [{ ...task, status: status === "completed" ? "completed" : "pending" }],
    guidance: [],
    approved_by: text === null || status === "draft" ? null : "gh-worker",
    session_id: null,
    ...{ created_at, metadata, digest, file: name, imported: imported.imported },
  };
}

function setAside(step: BacklogStep, plan: Plan): void {
  step.retired.push(["draft", "approved"].includes(plan.status) ? { ...plan, status: "superseded" } : plan);
}

/** Oldest first. They replace nothing that Rondo has made or begun. */
export function importPlans(step: BacklogStep, item: Item, plans: ImportedPlan[]): void {
  for (const imported of plans) {
    const latest = item.plan;
    if (latest?.id === imported.id && latest.imported === null) continue;
    if (imported.version === null) item.versions += 1;
    const plan = planOf(step, item, imported, imported.version ?? item.versions);

    const isUntouched = latest ? latest.imported !== null : item.status === "pending";
    const isNewest = (plan.file ?? "") >= (latest?.file ?? "");
    if (!isUntouched || !isNewest || isWorking(item) || item.milestone) {
      setAside(step, plan);
      continue;
    }
    closeDecision(step, item, null);
    if (latest && latest.id !== plan.id) setAside(step, latest);
    item.plan = plan;
    item.status = plan.status === "failed" ? "failed" : STATUSES[plan.metadata.status][1];
    item.error = plan.status === "failed" ? (plan.metadata.error_message ?? "Its plan has failed") : null;
  }
}
