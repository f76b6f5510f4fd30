import type { Task } from "../../../model/backlog/plan.ts";
import { isSettled, newTask } from "../../../model/plan/graph.ts";
import { Refusal } from "../../../model/refusal.ts";
import { oneLine } from "../../../model/text/outside.ts";
import { correctionPrompt } from "../../../prompts/plan/task.ts";
import { NO_GATE, refuseCommand } from "../../../session/inputs.ts";
import { revive } from "../../../session/jobs/restart.ts";
import { queueMessage } from "../../../session/step/step.ts";
import type { ChangeStep, Execution } from "../state/change.ts";
import { dropPlanMessages, setTask, taskOf } from "./plan.ts";

/** A person has stepped in, so an escalated task gets all its tries again. */
export function reopenTask(step: ChangeStep): void {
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
export function skipTask(step: ChangeStep, { taskId }: { taskId: string }): void {
  const { session, purpose } = step;
  const task = requireSkippable(purpose.plan?.tasks ?? [], taskId, session.exit !== null);
  if (task === taskOf(session)) {
    dropPlanMessages(step);
    if (purpose.unfinished && purpose.plan) purpose.plan.checked = null;
    purpose.unfinished = null;
    if (session.exit) revive(step, "Restored by a person");
  }
  setTask(step, task, "skipped");
}

function requireGate(step: ChangeStep): Execution {
  const { plan } = step.purpose;
  if (plan?.state === "gate" && !step.session.end) return plan;
  throw refuseCommand(step, NO_GATE);
}

export function passGate(step: ChangeStep): void {
  requireGate(step).state = "passed";
}

/** The reason becomes one more task, after which the gate comes again. */
export function rejectGate(step: ChangeStep, { reason }: { reason: string }): void {
  const plan = requireGate(step);
  plan.state = "running";
  let number = 1;
  while (plan.tasks.some(({ id }) => id === `gate-${number}`)) number += 1;
  plan.tasks.push(
    newTask({
      id: `gate-${number}`,
      title: oneLine(reason, 72),
      description: `A person has looked at the finished work, and asks for this:\n\n${reason}`,
      acceptance_criteria: ["What the person asks for is done"],
      depends_on: [],
    }),
  );
}
