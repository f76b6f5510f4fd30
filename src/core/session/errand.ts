import { answerSchemaOf } from "../ask/schemas.ts";
import type { QuestionTask } from "../model/protocol/job.ts";
import type { Outcome } from "../model/protocol/report.ts";
import type { ProjectSettings } from "../model/settings/settings.ts";
import { designPrompt, triagePrompt } from "../prompts/plan/milestone.ts";
import { plannerPrompt } from "../prompts/plan/planner.ts";
import { endSession } from "./end.ts";
import { isAtRest, queueJob, scheduleAsk } from "./job.ts";
import { exitSession, willRestart } from "./restart.ts";
import type { Errand, Run, Session } from "./session.ts";
import type { Step } from "./step.ts";
import { askFailure } from "./unanswered.ts";

type Question = Exclude<Errand, { type: "ship" }>;

const DONE = {
  plan: "The plan is written",
  triage: "The work items are grouped",
  design: "The milestone is assessed",
};

export function errandTask(session: Session, errand: Question, settings: ProjectSettings): QuestionTask {
  switch (errand.type) {
    case "plan": {
      const { maxTasks } = settings.planner;
      const prompt = plannerPrompt(session.task, errand, settings.agent_rules, maxTasks);
      return { type: "plan", prompt, max_tasks: maxTasks };
    }
    case "triage": {
      const items = errand.items.map(({ id }) => id);
      return { type: "triage", prompt: triagePrompt(errand.items, errand.guidance), items };
    }
    case "design":
      return { type: "design", prompt: designPrompt(errand.milestone, errand.items, errand.guidance) };
  }
}

function onAnswered(
  step: Step,
  errand: Question,
  { commit, answer }: { commit: string; answer: unknown },
): void {
  const { data, error } = answerSchemaOf(errandTask(step.session, errand, step.settings)).safeParse(answer);
  if (error) {
    exitSession(step, `The answer cannot be used. ${error.issues[0]?.message}`, true);
    return;
  }
  step.session.result = { commit, answer: data };
  endSession(step, "Done", DONE[errand.type]);
}

export function onErrandFinished(step: Step, run: Run, errand: Errand, outcome: Outcome): void {
  const { session } = step;
  if (session.end) return;
  session.exitReason = outcome.kind === "failed" ? outcome.exit_reason : "clean";

  if (outcome.kind === "shipped") {
    const { tag, commit, branch } = outcome;
    session.result = { tag, commit, branch };
    endSession(step, "Done", `Tagged ${commit.slice(0, 7)} as ${tag}`);
  } else if (outcome.kind === "answered" && errand.type !== "ship") {
    onAnswered(step, errand, outcome);
  } else {
    const failure = askFailure(step, run, session.agent, outcome);
    if (failure) exitSession(step, failure.message, failure.restartable && errand.type !== "ship");
  }
}

/** Whoever sent it deals with a failure, so a person hears of that once. */
export function endFailedErrand(step: Step): void {
  const { errand, exit, end } = step.session;
  if (errand && exit && !end && !willRestart(step)) endSession(step, "Killed", exit.message);
}

export function scheduleErrand(step: Step): void {
  const { session } = step;
  if (!session.errand) return;
  if (session.errand.type !== "ship") scheduleAsk(step, session.errand.type, true);
  else if (!session.job && isAtRest(session)) queueJob(step, "ship");
}
