import type { Task } from "../../../model/backlog/plan.ts";
import type { Run } from "../../../model/live/session.ts";
import { currentTask, isSettled } from "../../../model/plan/graph.ts";
import { shortfall, wholeVerdictSchema } from "../../../model/plan/verdict.ts";
import type { QuestionTask } from "../../../model/protocol/job.ts";
import type { Outcome } from "../../../model/protocol/report.ts";
import type { Need } from "../../../model/session/need.ts";
import type { ProjectSettings } from "../../../model/settings/settings.ts";
import { clip, oneLine } from "../../../model/text/outside.ts";
import { correctionPrompt, planTaskPrompt } from "../../../prompts/plan/task.ts";
import { validatorPrompt } from "../../../prompts/plan/validator.ts";
import { askFailure } from "../../../session/jobs/failure.ts";
import { exitSession } from "../../../session/jobs/restart.ts";
import { emit, queueMessage, recordMessage } from "../../../session/step/step.ts";
import {
  type Change,
  type ChangeSession,
  type ChangeStep,
  type Execution,
  isAtRest,
} from "../state/change.ts";
import { conclude } from "./conclude.ts";

const MAX_FEEDBACK = 10_000;

/** Begins after the last task that an earlier session has committed. */
export function newExecution(
  { summary, tasks }: Pick<Execution, "summary" | "tasks">,
  validates: boolean,
): Execution {
  const since = tasks.findLast(({ commit }) => commit)?.commit ?? null;
  return { summary, tasks, validates, since, checked: null, state: "running" };
}

export function taskOf({ purpose: { plan } }: ChangeSession): Task | undefined {
  return plan && currentTask(plan.tasks);
}

export function setTask(step: ChangeStep, task: Task, status: Task["status"]): void {
  task.status = status;
  if (isSettled(task)) task.feedback = null;
  emit(step, "PlanChanged", `Task ${task.id} is ${status}: ${task.title}`, { task_id: task.id, status });
}

function completeTask(step: ChangeStep, task: Task): void {
  task.commit = step.purpose.work?.head ?? null;
  setTask(step, task, "completed");
}

/** The agent corrects a task `maxRetries` times. The next failure goes to a person. */
function failTry(step: ChangeStep, task: Task, feedback: string): void {
  task.failures += 1;
  task.feedback = clip(feedback, MAX_FEEDBACK);
  const isSpent = task.failures > step.settings.validation.maxRetries;
  setTask(step, task, isSpent ? "escalated" : "correcting");
  if (!isSpent) queueMessage(step, "plan", correctionPrompt(task));
}

/** Where each finished task left the branch, until a pull request has taken the work over. */
export function finishedWork({ plan, pull }: Change): string[] | undefined {
  if (pull) return undefined;
  return plan?.tasks.flatMap(({ status, commit }) => (status === "completed" && commit) || []);
}

/** The tasks count as not done, and a person says whether the first of them is to be done again. */
export function onTasksLost(step: ChangeStep, plan: Execution, reason: string): void {
  const { purpose } = step;
  const [first, ...later] = plan.tasks.filter(({ status }) => status !== "pending" && status !== "skipped");
  if (!first) return;
  dropPlanMessages(step);
  purpose.unfinished = null;
  purpose.unpublished = false;
  purpose.work = null;
  Object.assign(plan, { state: "running", since: null, checked: null });

  for (const task of [first, ...later]) Object.assign(task, { commit: null, failures: 0, feedback: null });
  for (const task of later) setTask(step, task, "pending");
  Object.assign(first, { failures: 1, feedback: `${reason}.` });
  setTask(step, first, "escalated");
}

export function dropPlanMessages(step: ChangeStep): void {
  const { session } = step;
  for (const message of session.queue) if (message.source === "plan") recordMessage(step, message, "dropped");
  session.queue = session.queue.filter(({ source }) => source !== "plan");
}

/** False when the turn is no plan's business, and is to be treated like any other. */
export function onTaskTurnEnded(
  step: ChangeStep,
  outcome: Extract<Outcome, { kind: "completed" | "check_failed" }>,
): boolean {
  const { plan } = step.purpose;
  if (!plan || plan.state === "over") return false;
  plan.checked = outcome.kind === "completed" ? { pushed: outcome.pushed } : null;

  const task = currentTask(plan.tasks);
  if (!task) return outcome.kind === "completed";
  if (outcome.kind === "check_failed") {
    failTry(
      step,
      task,
      outcome.step
        ? outcome.output
        : `Check failed: ${outcome.command}\n${outcome.output.slice(-MAX_FEEDBACK / 2)}`,
    );
  } else if (plan.validates) {
    setTask(step, task, "validating");
  } else {
    completeTask(step, task);
  }
  return true;
}

export function validationTask(session: ChangeSession, settings: ProjectSettings): QuestionTask | null {
  const task = taskOf(session);
  if (!task || !session.purpose.work) return null;
  return {
    type: "validate",
    prompt: validatorPrompt(task, session.summary, settings.checks),
    criteria: task.acceptance_criteria.length,
    head: session.purpose.work.head,
    since: session.purpose.plan?.since ?? null,
  };
}

/** A validator that fails has said nothing of the task, which stays to be validated. */
export function onValidated(step: ChangeStep, run: Run, outcome: Outcome): void {
  const task = taskOf(step.session);
  if (step.session.end || task?.status !== "validating") return;
  if (outcome.kind !== "answered") {
    const failure = askFailure(step, run, step.settings.respondents.validate.agent, outcome);
    if (failure) exitSession(step, `The validator failed. ${failure.message}`, failure.restartable);
    return;
  }
  const { data: verdict } = wholeVerdictSchema(task.acceptance_criteria.length).safeParse(outcome.answer);
  const feedback = verdict && shortfall(task, verdict);
  if (!verdict) exitSession(step, "The validator's answer cannot be used", true);
  else if (feedback) failTry(step, task, feedback);
  else completeTask(step, task);
}

export function escalationOf(task: Task): string {
  const tries = task.failures === 1 ? "once" : `${task.failures} times`;
  return `Task ${task.id} (${task.title}) has failed ${tries}`;
}

function moveOn(step: ChangeStep, plan: Execution): void {
  const { purpose, settings } = step;
  const next = plan.tasks.find(({ status }) => status === "pending");
  if (next) {
    plan.since = purpose.work?.head ?? plan.since;
    setTask(step, next, "running");
    queueMessage(step, "plan", planTaskPrompt(next, plan.tasks));
  } else if (plan.state === "running" && settings.validation.enableGates) {
    plan.state = "gate";
  } else if (plan.state !== "gate") {
    plan.state = "over";
    if (plan.checked && purpose.work) conclude(step, { work: purpose.work, ...plan.checked });
    // The last task was skipped, so a turn without a prompt runs the checks once more.
    else purpose.unpublished = true;
  }
}

/** Begins the next task once the last is settled, and lets the work go out after them all. */
export function followPlan(step: ChangeStep): void {
  const { session, purpose } = step;
  const { plan } = purpose;
  if (!plan || plan.state === "over" || session.job || currentTask(plan.tasks)) return;
  // The issue itself waits for the first task, and goes to the agent with it.
  if (isAtRest({ ...session, queue: session.queue.filter(({ source }) => source !== "task") })) {
    moveOn(step, plan);
  }
}

export function planNeed({ session, purpose }: ChangeStep): Need | undefined {
  const task = taskOf(session);
  const remedy = { action: "decide" } as const;
  if (task?.status === "escalated")
    return {
      reason: "task_failed",
      summary: escalationOf(task),
      note: oneLine(task.feedback ?? "", 300),
      remedy,
    };
  return purpose.plan?.state === "gate"
    ? { reason: "gate", summary: "The plan's tasks are done", remedy }
    : undefined;
}
