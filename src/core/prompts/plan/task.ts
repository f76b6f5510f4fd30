import type { Task } from "../../model/backlog/plan.ts";
import { taskText } from "../../model/plan/text.ts";
import { fence } from "../../model/text/outside.ts";

export function outline(tasks: Task[]): string {
  return fence(tasks.map(({ id, title, status }) => `${id} (${status}): ${title}`).join("\n"));
}

/** Follows the issue, in the first message. */
export function planIntroduction(summary: string): string {
  return `The work follows an approved plan, whose tasks you get one at a time.${summary ? ` Its approach:\n\n${fence(summary)}` : ""}`;
}

export function planTaskPrompt(task: Task, tasks: Task[]): string {
  return `Where the plan stands:

${outline(tasks)}

Do task ${task.id} now, and no other. Then the project's checks run, and your change is held against the criteria.

${fence(taskText(task))}`;
}

export function correctionPrompt(task: Task): string {
  return `Task ${task.id} is not done yet. Put this right, and do not weaken a check or a test to get past it.

${fence(task.feedback ?? "")}

The task:

${fence(taskText(task))}`;
}
