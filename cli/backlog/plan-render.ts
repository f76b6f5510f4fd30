import type { PlanView, Task } from "../../src/core/model/backlog/plan.ts";
import { currentTask, isSettled } from "../../src/core/model/plan/graph.ts";
import { criteriaList } from "../../src/core/model/plan/text.ts";
import { type Line, table } from "../output.ts";
import { facts, indented, statusSpan } from "./render.ts";

export const STALE = "Its issue has changed since it was made";

function adviceOn(plan: PlanView): string[] {
  const { id, session_id, metadata } = plan;
  const task = currentTask(plan.tasks);
  const skip = task ? `, or go on without the task: \`rondo plan skip-task ${id} ${task.id}\`` : "";
  switch (plan.status) {
    case "draft":
      return [`Next: \`rondo plan approve ${id}\`, or \`edit\`, or \`reject --reason TEXT\``];
    case "approved":
      return [`Next, unless a milestone runs it: \`rondo plan execute ${id}\``];
    case "escalated":
    case "failed":
      return [
        metadata.error_message ?? task?.feedback ?? "",
        `Try again with \`rondo plan retry ${id}\`${skip}`,
      ];
    case "awaiting_gate":
      return [`Look at the branch ${metadata.branch_name}, and then: \`rondo plan gate-approve ${id}\``];
    case "completed":
      return [metadata.pr_url ?? (session_id ? `Follow it with \`rondo session info ${session_id}\`` : "")];
    case "planning":
    case "executing":
      return [`Watch it with \`rondo logs -f ${session_id}\``];
    default:
      return [];
  }
}

export function nextStep(plan: PlanView): Line[] {
  return adviceOn(plan).filter(Boolean);
}

function taskLines(task: Task): Line[] {
  const after = task.depends_on.length > 0 ? `  (after ${task.depends_on.join(", ")})` : "";
  const commit = task.commit ? ` at ${task.commit.slice(0, 7)}` : "";
  return [
    "",
    [{ text: `${task.id}  ${task.title}`, colour: "bold" }, `${after}  `, statusSpan(task.status), commit],
    ...(task.description ? indented(task.description, 4) : []),
    ...indented(criteriaList(task), 4),
  ];
}

export function planDetails(plan: PlanView): Line[] {
  const { metadata } = plan;
  return [
    { text: plan.title, colour: "bold" },
    ...facts({
      Plan: `${plan.id}, version ${plan.version}`,
      Status: statusSpan(plan.status),
      Stale: plan.stale ? { text: STALE, colour: "yellow" } : null,
      ...{ "Work item": plan.item_id, "Approved by": plan.approved_by, Session: plan.session_id },
      ...{ Branch: metadata.branch_name, Guidance: plan.guidance.at(-1) },
    }),
    ...(plan.summary ? ["", plan.summary] : []),
    ...plan.tasks.flatMap(taskLines),
    "",
    ...nextStep(plan),
  ];
}

export function planTable(plans: PlanView[]): Line[] {
  const row = ({ id, item_id, version, status, stale, tasks, title }: PlanView) => [
    ...[id, item_id, String(version)],
    stale ? { text: `${status}, stale`, colour: "yellow" as const } : statusSpan(status),
    ...[`${tasks.filter(isSettled).length}/${tasks.length}`, title],
  ];
  return table(["ID", "ITEM", "VERSION", "STATUS", "TASKS", "TITLE"], plans.map(row));
}
