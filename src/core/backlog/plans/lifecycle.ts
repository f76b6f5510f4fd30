import type { EditedDraft, Metadata, PlanStatus } from "../../model/backlog/plan.ts";
import { tasksOf } from "../../model/plan/graph.ts";
import { planText } from "../../model/plan/text.ts";
import { iso } from "../../model/text/time.ts";
import type { Item, Plan } from "../board/state.ts";
import { type BacklogStep, emit } from "../board/step.ts";

/** gh-worker's five states. A version that was replaced keeps the one that it had. */
const METADATA_STATUSES: Partial<Record<PlanStatus, Metadata["status"]>> = {
  planning: "pending",
  draft: "pending",
  approved: "approved",
  executing: "in_progress",
  escalated: "in_progress",
  awaiting_gate: "in_progress",
  completed: "completed",
  failed: "failed",
};

export const BLANK_FACTS = {
  session_id: null,
  branch_name: null,
  pr_url: null,
  error_message: null,
  completed_at: null,
  merged_at: null,
  agent: null,
  model: null,
  commit_hash: null,
};

export function setStatus(
  step: BacklogStep,
  plan: Plan,
  status: PlanStatus,
  error: string | null = null,
): void {
  if (plan.status === status) return;
  const { metadata } = plan;
  plan.status = status;
  plan.imported = null;
  if (METADATA_STATUSES[status]) {
    metadata.status = METADATA_STATUSES[status];
    metadata.error_message = error;
    metadata.completed_at = status === "completed" ? iso(step.now) : null;
  }
  const data = { plan_id: plan.id, item_id: plan.item_id, status };
  emit(step, "PlanChanged", `Plan ${plan.id} is ${status}: ${plan.title}`, data);
}

/** A plan that has run keeps its outcome. */
export function retire(step: BacklogStep, item: Item): void {
  const { plan } = item;
  if (!plan) return;
  if (["planning", "draft", "approved"].includes(plan.status)) setStatus(step, plan, "superseded");
  step.retired.push(plan);
  item.plan = null;
}

/** The item's next version, which has no tasks yet. */
export function newVersion(step: BacklogStep, item: Item, guidance: string[]): Plan {
  retire(step, item);
  item.versions += 1;
  const { number, repository, title } = item.issue;
  const created_at = iso(step.now);
  item.plan = {
    id: `pl-${step.randomId(12)}`,
    project_id: step.settings.id,
    item_id: item.id,
    title,
    version: item.versions,
    status: "planning",
    summary: "",
    tasks: [],
    guidance,
    approved_by: null,
    session_id: null,
    created_at,
    metadata: { issue_number: number, repository, created_at, status: "pending", ...BLANK_FACTS },
    digest: "",
    file: null,
    imported: null,
  };
  return item.plan;
}

export function fillIn(step: BacklogStep, plan: Plan, draft: EditedDraft): void {
  plan.summary = draft.summary;
  plan.tasks = tasksOf(draft);
  setStatus(step, plan, "draft");
  storeText(step, plan);
}

/** The text of an imported plan stays as gh-worker had it. */
export function storeText(step: BacklogStep, plan: Plan): void {
  if (!plan.file)
    step.effects.push({ type: "store_plan", planId: plan.id, text: planText(plan.title, plan) });
}
