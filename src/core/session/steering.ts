import type { Task } from "../model/backlog/plan.ts";
import { isSettled, newTask } from "../model/plan/graph.ts";
import { Refusal } from "../model/refusal.ts";
import { oneLine } from "../model/text/outside.ts";
import { correctionPrompt } from "../prompts/plan/task.ts";
import { dropPlanMessages, setTask, taskOf } from "./execution.ts";
import { revive } from "./restart.ts";
import type { Execution, Session } from "./session.ts";
import { queueMessage, type Step } from "./step.ts";

/** A person has stepped in, so an escalated task gets all its tries again. */
export function reopenTask(step: Step): void {
  const task = taskOf(step.session);
  if (task?.status !== "escalated") return;
  task.failures = 0;
  setTask(step, task, "correcting");
  queueMessage(step, "plan", correctionPrompt(task));
}

export function requireSkippable(tasks: Task[], taskId: string, isHalted: boolean): Task {
  const task = tasks.find(({ id }) => id === taskId);
  if (!task)
    throw new Refusal(404, `The plan has no task ${taskId}. It has ${tasks.map(({ id }) => id).join(", ")}`);
  if (isSettled(task)) throw new Refusal(409, `Task ${taskId} is ${task.status} already`);
  if (isHalted || task.status === "pending" || task.status === "escalated") return task;
  throw new Refusal(409, `Task ${taskId} is ${task.status}. Only one that waits, or has failed, is skipped`);
}

/** What the task has committed stays on the branch. */
export function skipTask(step: Step, { taskId }: { taskId: string }): void {
  const { session } = step;
  const task = requireSkippable(session.execution?.tasks ?? [], taskId, session.exit !== null);
  if (task === taskOf(session)) {
    dropPlanMessages(step);
    if (session.unfinished && session.execution) session.execution.checked = null;
    session.unfinished = null;
    if (session.exit) revive(step, "Restored by a person");
  }
  setTask(step, task, "skipped");
}

function requireGate({ id, execution, end }: Session): Execution {
  if (execution?.state === "gate" && !end) return execution;
  throw new Refusal(409, `Session ${id} is not waiting at a gate`);
}

export function passGate(step: Step): void {
  requireGate(step.session).state = "passed";
}

/** The reason becomes one more task, after which the gate comes again. */
export function rejectGate(step: Step, { reason }: { reason: string }): void {
  const execution = requireGate(step.session);
  execution.state = "running";
  let number = 1;
  while (execution.tasks.some(({ id }) => id === `gate-${number}`)) number += 1;
  execution.tasks.push(
    newTask({
      id: `gate-${number}`,
      title: oneLine(reason, 72),
      description: `A person has looked at the finished work, and asks for this:\n\n${reason}`,
      acceptance_criteria: ["What the person asks for is done"],
      depends_on: [],
    }),
  );
}
