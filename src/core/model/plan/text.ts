import type { Draft, TaskDraft } from "../backlog/plan.ts";
import { isSkipped } from "./graph.ts";

export function criteriaList({ acceptance_criteria }: TaskDraft): string {
  return acceptance_criteria.map((criterion, index) => `${index + 1}. ${criterion}`).join("\n");
}

export function taskText(task: TaskDraft): string {
  return [
    `## Task ${task.id}: ${task.title}${isSkipped(task) ? " (skipped)" : ""}`,
    task.depends_on.length > 0 && `After: ${task.depends_on.join(", ")}`,
    task.description,
    `Acceptance criteria:\n\n${criteriaList(task)}`,
  ]
    .filter(Boolean)
    .join("\n\n");
}

/** The plan in Markdown. */
export function planText(title: string, { summary, tasks }: Draft): string {
  return `${[`# ${title}`, summary, ...tasks.map(taskText)].filter(Boolean).join("\n\n")}\n`;
}
