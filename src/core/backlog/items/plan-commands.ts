import { hasReached } from "../../model/backlog/milestone-states.ts";
import type { EditedDraft, PlanStatus } from "../../model/backlog/plan.ts";
import { problemsOf, withSkipsOf } from "../../model/plan/graph.ts";
import { Refusal } from "../../model/refusal.ts";
import type { AgentName } from "../../model/settings/agents/agent.ts";
import { requireSkippable } from "../../purposes/change/work/steering.ts";
import { closeDecision } from "../board/inbox.ts";
import { type Actor, type Item, isWorking, type Plan, takeOn } from "../board/state.ts";
import { type BacklogStep, command, milestoneOf } from "../board/step.ts";
import { fillIn, newVersion, setStatus, storeText } from "../plans/lifecycle.ts";
import { chooseAgent } from "./commands.ts";
import { startDirectly, startExecuting, startPlanning } from "./work.ts";

export type PlanCommand =
  | { type: "approve" }
  | { type: "reject"; reason: string }
  | { type: "edit"; draft: EditedDraft }
  | { type: "execute"; agent?: AgentName; validate?: boolean }
  | { type: "retry" }
  | { type: "skip_task"; taskId: string }
  | { type: "gate_approve" };

const ALLOWED: Record<PlanCommand["type"], { from: PlanStatus[]; verb: string }> = {
  approve: { from: ["draft"], verb: "approved" },
  reject: { from: ["draft"], verb: "rejected" },
  edit: { from: ["draft"], verb: "edited" },
  execute: { from: ["approved"], verb: "executed" },
  retry: { from: ["escalated", "failed"], verb: "retried" },
  skip_task: { from: ["draft", "approved", "executing", "escalated", "failed"], verb: "changed" },
  gate_approve: { from: ["awaiting_gate"], verb: "let through its gate" },
};

export function approvePlan(step: BacklogStep, item: Item, plan: Plan, by: Actor): void {
  plan.approved_by = by.name;
  item.status = "approved";
  setStatus(step, plan, "approved");
}

export function rejectPlan(step: BacklogStep, item: Item, plan: Plan, reason: string): void {
  setStatus(step, plan, "rejected");
  startPlanning(step, item, reason);
}

/** Takes up whatever has stopped: a task, a session, or the making of the plan. */
export function retryItem(step: BacklogStep, item: Item, guidance?: string): void {
  const { work, plan } = item;
  if (work && isWorking(item)) {
    command(step, work.sessionId, { type: "retry" });
    if (guidance && work.purpose !== "plan") command(step, work.sessionId, { type: "send", text: guidance });
    return;
  }
  if (work?.purpose === "direct" || plan?.approved_by) item.guidance = guidance ?? item.guidance;
  if (work?.purpose === "direct") startDirectly(step, item);
  else if (plan?.approved_by) startExecuting(step, item, plan);
  else startPlanning(step, item, guidance);
}

/** An edit is a version of its own, so nobody approves a text that they have not seen. */
function editPlan(step: BacklogStep, item: Item, plan: Plan, draft: EditedDraft): void {
  const problems = problemsOf(draft, step.settings.planner.maxTasks);
  if (problems.length > 0) throw new Refusal(400, problems.join(". "));
  closeDecision(step, item, null);
  const edited = newVersion(step, item, plan.guidance);
  edited.digest = plan.digest;
  edited.metadata.commit_hash = plan.metadata.commit_hash;
  fillIn(step, edited, withSkipsOf(plan.tasks, draft));
}

function executePlan(
  step: BacklogStep,
  item: Item,
  plan: Plan,
  given: Extract<PlanCommand, { type: "execute" }>,
): void {
  const milestone = milestoneOf(step, item);
  if (milestone && !hasReached(step.orchestrator.state, "executing")) {
    throw new Refusal(
      409,
      `Milestone ${milestone.version} runs this plan, once all of its plans are approved`,
    );
  }
  chooseAgent(step, item, given.agent);
  item.validates = given.validate ?? true;
  startExecuting(step, item, plan);
}

function skipTask(step: BacklogStep, item: Item, plan: Plan, taskId: string, by: Actor): void {
  const isRunning = isWorking(item) && item.work?.progress !== null;
  const task = requireSkippable(plan.tasks, taskId, plan.status === "failed");
  const isHalting = task.status !== "pending";
  if (isHalting) closeDecision(step, item, { status: "approved", by, reason: `Task ${taskId} was skipped` });

  if (item.work && isRunning) {
    command(step, item.work.sessionId, { type: "skip_task", taskId });
    return;
  }
  task.status = "skipped";
  if (plan.status === "draft" || plan.status === "approved") storeText(step, plan);
  if (isHalting) startExecuting(step, item, plan);
}

export function commandPlan(
  step: BacklogStep,
  item: Item,
  planId: string,
  given: PlanCommand,
  by: Actor,
): void {
  const { plan } = item;
  if (plan?.id !== planId) {
    const instead = plan ? `. Version ${plan.version} is ${plan.id}` : "";
    throw new Refusal(409, `Plan ${planId} has been set aside${instead}`);
  }
  const { from, verb } = ALLOWED[given.type];
  if (!from.includes(plan.status)) {
    throw new Refusal(
      409,
      `Plan ${plan.id} is ${plan.status}. Only one that is ${from.join(" or ")} is ${verb}`,
    );
  }
  if (["approve", "retry", "gate_approve"].includes(given.type))
    closeDecision(step, item, { status: "approved", by });
  takeOn(item, by);
  delete item.isClosed;

  switch (given.type) {
    case "approve":
      approvePlan(step, item, plan, by);
      break;
    case "reject":
      closeDecision(step, item, { status: "rejected", by, reason: given.reason });
      rejectPlan(step, item, plan, given.reason);
      break;
    case "edit":
      editPlan(step, item, plan, given.draft);
      break;
    case "execute":
      executePlan(step, item, plan, given);
      break;
    case "retry":
      retryItem(step, item);
      break;
    case "skip_task":
      skipTask(step, item, plan, given.taskId, by);
      break;
    case "gate_approve":
      command(step, plan.session_id ?? "", { type: "pass_gate" });
      break;
  }
}
