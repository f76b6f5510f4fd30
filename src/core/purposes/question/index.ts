import { answerSchemaOf } from "../../ask/schemas.ts";
import { REFS } from "../../model/branch.ts";
import type { Session } from "../../model/live/session.ts";
import type { QuestionTask } from "../../model/protocol/job.ts";
import type { ProjectSettings } from "../../model/settings/settings.ts";
import { type Candidate, designPrompt, triagePrompt } from "../../prompts/plan/milestone.ts";
import { type Commission, plannerPrompt } from "../../prompts/plan/planner.ts";
import { askFailure } from "../../session/jobs/failure.ts";
import { askOrder, workspaceSpec } from "../../session/jobs/job.ts";
import { exitSession, givingUp } from "../../session/jobs/restart.ts";
import type { Origin } from "../../session/spawn.ts";
import type { Purpose } from "../../session/step/purpose.ts";

/** What the backlog asks of a model. */
export type Query =
  | ({ type: "plan" } & Commission)
  | { type: "triage"; items: Candidate[]; guidance: string[] }
  | { type: "design"; milestone: string; items: Candidate[]; guidance: string[] };

/** The state of a session that puts one read-only question to a model, and ends with the answer. */
export interface ModelQuestion {
  kind: "question";
  query: Query;
  /** The answer has passed the query's schema. `commit` is what the model saw of the repository. */
  result?: { commit: string; answer: unknown };
}

const DONE: Record<Query["type"], string> = {
  plan: "The plan is written",
  triage: "The work items are grouped",
  design: "The milestone is assessed",
};

export function questionOrigin(
  query: Query,
  about: Pick<Origin, "title" | "task" | "owner">,
  settings: ProjectSettings,
): Origin<ModelQuestion> {
  return {
    ...about,
    role: "planner",
    branch: `${REFS}heads/${settings.default_branch}`,
    agent: settings.respondents[query.type].agent,
    purpose: { kind: "question", query },
  };
}

function taskFor(
  { task, purpose: { query } }: Session<ModelQuestion>,
  settings: ProjectSettings,
): QuestionTask {
  switch (query.type) {
    case "plan": {
      const { maxTasks } = settings.planner;
      const prompt = plannerPrompt(task, query, settings.agent_rules, maxTasks);
      return { type: "plan", prompt, max_tasks: maxTasks };
    }
    case "triage": {
      const items = query.items.map(({ id }) => id);
      return { type: "triage", prompt: triagePrompt(query.items, query.guidance), items };
    }
    case "design":
      return { type: "design", prompt: designPrompt(query.milestone, query.items, query.guidance) };
  }
}

export const question: Purpose<ModelQuestion> = {
  next(step) {
    const { settings } = step;
    const { query, result } = step.purpose;
    if (result) return { end: { status: "Done", reason: DONE[query.type] } };
    const maxRunning = query.type === "plan" ? settings.plan.parallelism : undefined;
    return (
      givingUp(step) ?? { run: { ...askOrder(query.type, settings.respondents[query.type]), maxRunning } }
    );
  },

  spec: (session, _run, settings) => ({
    kind: "ask",
    workspace: workspaceSpec(session, settings),
    respondent: settings.respondents[session.purpose.query.type],
    task: taskFor(session, settings),
  }),

  finish(step, run, outcome) {
    const { session, purpose, settings } = step;
    if (session.end) return;
    session.exitReason = outcome.kind === "failed" ? outcome.exit_reason : "clean";
    if (outcome.kind !== "answered") {
      const failure = askFailure(step, run, session.agent, outcome);
      if (failure) exitSession(step, failure.message, failure.restartable);
      return;
    }
    const { data, error } = answerSchemaOf(taskFor(session, settings)).safeParse(outcome.answer);
    if (error) exitSession(step, `The answer cannot be used. ${error.issues[0]?.message}`, true);
    else purpose.result = { commit: outcome.commit, answer: data };
  },

  progress: ({ purpose: { query, result = null } }, settings) => ({
    model: settings.respondents[query.type].agent_config.model ?? null,
    result,
  }),
};
