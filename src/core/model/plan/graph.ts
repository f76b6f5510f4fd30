import type { z } from "zod";
import { type Draft, draftSchema, type EditedDraft, type Task, type TaskDraft } from "../backlog/plan.ts";

/** A plan travels in a session's row, beside its messages. */
const MAX_PLAN_CHARS = 100_000;

/** Kahn's algorithm. Of the tasks that are ready, the one listed first goes first. Those in a cycle are left. */
function sort(tasks: TaskDraft[]): { sorted: TaskDraft[]; left: TaskDraft[] } {
  const done = new Set<string>();
  const sorted: TaskDraft[] = [];
  const left = [...tasks];
  for (;;) {
    const ready = left.findIndex(({ depends_on }) => depends_on.every((id) => done.has(id)));
    const [task] = ready < 0 ? [] : left.splice(ready, 1);
    if (!task) return { sorted, left };
    done.add(task.id);
    sorted.push(task);
  }
}

/** Each task that is left waits for another that is left, so following them must come round. */
function cycleIn(left: TaskDraft[]): string[] {
  const path: string[] = [];
  for (let task = left[0]; task; task = left.find(({ id }) => task?.depends_on.includes(id))) {
    if (path.includes(task.id)) return [...path.slice(path.indexOf(task.id)), task.id];
    path.push(task.id);
  }
  return [];
}

/** Why the plan cannot run, in words for whoever wrote it. */
export function problemsOf(draft: Draft, maxTasks: number): string[] {
  const { tasks } = draft;
  if (tasks.length > maxTasks)
    return [`There are ${tasks.length} tasks, and the most allowed is ${maxTasks}`];
  if (JSON.stringify(draft).length > MAX_PLAN_CHARS) {
    return [`The plan is longer than ${MAX_PLAN_CHARS} characters`];
  }

  const ids = tasks.map(({ id }) => id);
  const problems = [
    ...new Set(ids.filter((id, index) => ids.indexOf(id) < index).map((id) => `Two tasks have the id ${id}`)),
    ...tasks.flatMap(({ id, depends_on }) =>
      depends_on
        .filter((other) => !ids.includes(other))
        .map((other) => `Task ${id} depends on ${other}, which is not in the plan`),
    ),
  ];
  if (problems.length > 0) return problems;

  const cycle = cycleIn(sort(tasks).left);
  return cycle.length > 0 ? [`The dependencies form a cycle: ${cycle.join(" -> ")}`] : [];
}

export function soundDraftSchema(maxTasks: number): z.ZodType<Draft> {
  return draftSchema.superRefine((draft, context) => {
    for (const message of problemsOf(draft, maxTasks))
      context.addIssue({ code: "custom", path: ["tasks"], message });
  });
}

export function newTask(draft: TaskDraft): Task {
  return { ...draft, status: "pending", failures: 0, feedback: null, commit: null };
}

/** The tasks of a sound plan, in the order in which they run. */
export function tasksOf({ tasks }: EditedDraft): Task[] {
  return sort(tasks).sorted.map((task) => ({
    ...newTask(wordsOf(task)),
    status: isSkipped(task) ? "skipped" : "pending",
  }));
}

function wordsOf({ id, title, description, acceptance_criteria, depends_on }: TaskDraft): TaskDraft {
  return { id, title, description, acceptance_criteria, depends_on };
}

/** For a task of a plan, or of an edit. */
export function isSkipped(task: TaskDraft & { status?: Task["status"]; skipped?: boolean }): boolean {
  return task.skipped ?? task.status === "skipped";
}

/** The plan as a person edits it. */
export function draftOf({ summary, tasks }: EditedDraft): EditedDraft {
  return {
    summary,
    tasks: tasks.map((task) => ({ ...wordsOf(task), ...(isSkipped(task) && { skipped: true }) })),
  };
}

/** A task stays skipped through an edit that does not say otherwise. */
export function withSkipsOf(before: Task[], { summary, tasks }: EditedDraft): EditedDraft {
  const wasSkipped = (id: string): boolean => before.some((task) => task.id === id && isSkipped(task));
  return { summary, tasks: tasks.map((task) => ({ ...task, skipped: task.skipped ?? wasSkipped(task.id) })) };
}

export function isSettled({ status }: Pick<Task, "status">): boolean {
  return status === "completed" || status === "skipped";
}

/** Tasks run one at a time, so at most one has begun and is not settled. */
export function currentTask(tasks: Task[]): Task | undefined {
  return tasks.find((task) => task.status !== "pending" && !isSettled(task));
}
