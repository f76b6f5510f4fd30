import type { Task } from "../model/backlog/plan.ts";
import { currentTask, isSettled } from "../model/plan/graph.ts";
import { shortfall, wholeVerdictSchema } from "../model/plan/verdict.ts";
import type { QuestionTask } from "../model/protocol/job.ts";
import type { Outcome } from "../model/protocol/report.ts";
import type { ProjectSettings } from "../model/settings/settings.ts";
import { clip, oneLine } from "../model/text/outside.ts";
import { correctionPrompt, planTaskPrompt } from "../prompts/plan/task.ts";
import { validatorPrompt } from "../prompts/plan/validator.ts";
import { conclude } from "./conclude.ts";
import { isAtRest, scheduleAsk } from "./job.ts";
import { exitSession } from "./restart.ts";
import type { Execution, Run, Session } from "./session.ts";
import { emit, queueMessage, recordMessage, type Step } from "./step.ts";
import { askFailure } from "./unanswered.ts";

const MAX_FEEDBACK = 10_000;

export function taskOf({ execution }: Session): Task | undefined {
  return execution && currentTask(execution.tasks);
}

export function setTask(step: Step, task: Task, status: Task["status"]): void {
  task.status = status;
  if (isSettled(task)) task.feedback = null;
  emit(step, "PlanChanged", `Task ${task.id} is ${status}: ${task.title}`, { task_id: task.id, status });
}

function completeTask(step: Step, task: Task): void {
  task.commit = step.session.work?.head ?? null;
  setTask(step, task, "completed");
}

/** The agent corrects a task `maxRetries` times. The next failure goes to a person. */
function failTry(step: Step, task: Task, feedback: string): void {
  task.failures += 1;
  task.feedback = clip(feedback, MAX_FEEDBACK);
  const isSpent = task.failures > step.settings.validation.maxRetries;
  setTask(step, task, isSpent ? "escalated" : "correcting");
  if (!isSpent) queueMessage(step, "plan", correctionPrompt(task));
}

/** Where each finished task left the branch, until a pull request has taken the work over. */
export function finishedWork({ execution, pull }: Session): string[] | undefined {
  if (pull) return undefined;
  return execution?.tasks.flatMap(({ status, commit }) => (status === "completed" && commit) || []);
}

/** The tasks count as not done, and a person says whether the first of them is to be done again. */
export function onTasksLost(step: Step, execution: Execution, reason: string): void {
  const { session } = step;
  const [first, ...later] = execution.tasks.filter(
    ({ status }) => status !== "pending" && status !== "skipped",
  );
  if (!first) return;
  dropPlanMessages(step);
  session.unfinished = null;
  session.unpublished = false;
  session.work = null;
  Object.assign(execution, { state: "running", since: null, checked: null });

  for (const task of [first, ...later]) Object.assign(task, { commit: null, failures: 0, feedback: null });
  for (const task of later) setTask(step, task, "pending");
  Object.assign(first, { failures: 1, feedback: `${reason}.` });
  setTask(step, first, "escalated");
}

export function dropPlanMessages(step: Step): void {
  const { session } = step;
  for (const message of session.queue) if (message.source === "plan") recordMessage(step, message, "dropped");
  session.queue = session.queue.filter(({ source }) => source !== "plan");
}

/** False when the turn is no plan's business, and is to be treated like any other. */
export function onTaskTurnEnded(
  step: Step,
  outcome: Extract<Outcome, { kind: "completed" | "check_failed" }>,
): boolean {
  const { execution } = step.session;
  if (!execution || execution.state === "over") return false;
  execution.checked = outcome.kind === "completed" ? { pushed: outcome.pushed } : null;

  const task = currentTask(execution.tasks);
  if (!task) return outcome.kind === "completed";
  if (outcome.kind === "check_failed") {
    failTry(
      step,
      task,
      outcome.step
        ? outcome.output
        : `Check failed: ${outcome.command}\n${outcome.output.slice(-MAX_FEEDBACK / 2)}`,
    );
  } else if (execution.validates) {
    setTask(step, task, "validating");
  } else {
    completeTask(step, task);
  }
  return true;
}

export function validationTask(session: Session, settings: ProjectSettings): QuestionTask | null {
  const task = taskOf(session);
  if (!task || !session.work) return null;
  return {
    type: "validate",
    prompt: validatorPrompt(task, session.summary, settings.checks),
    criteria: task.acceptance_criteria.length,
    head: session.work.head,
    since: session.execution?.since ?? null,
  };
}

/** A validator that fails has said nothing of the task, which stays to be validated. */
export function onValidated(step: Step, run: Run, outcome: Outcome): void {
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

function moveOn(step: Step, execution: Execution): void {
  const { session, settings } = step;
  const next = execution.tasks.find(({ status }) => status === "pending");
  if (next) {
    execution.since = session.work?.head ?? execution.since;
    setTask(step, next, "running");
    queueMessage(step, "plan", planTaskPrompt(next, execution.tasks));
  } else if (execution.state === "running" && settings.validation.enableGates) {
    execution.state = "gate";
  } else if (execution.state !== "gate") {
    execution.state = "over";
    if (execution.checked && session.work) conclude(step, { work: session.work, ...execution.checked });
    // As after a skipped task. A turn without a prompt runs the checks once more.
    else session.unpublished = true;
  }
}

/** Begins the next task once the last is settled, and lets the work go out after them all. */
export function followPlan(step: Step): void {
  const { session } = step;
  const { execution } = session;
  if (!execution || execution.state === "over" || session.job || currentTask(execution.tasks)) return;
  // The issue itself waits for the first task, and goes to the agent with it.
  if (isAtRest({ ...session, queue: session.queue.filter(({ source }) => source !== "task") })) {
    moveOn(step, execution);
  }
}

export function scheduleValidation(step: Step): void {
  const { session } = step;
  const task = taskOf(session);
  scheduleAsk(step, "validate", task?.status === "validating");

  if (task?.status === "escalated") {
    step.needs.push(`${escalationOf(task)}. ${oneLine(task.feedback ?? "", 300)} See \`rondo inbox\`.`);
  }
  if (session.execution?.state === "gate") step.needs.push("The plan's tasks are done. See `rondo inbox`.");
}
