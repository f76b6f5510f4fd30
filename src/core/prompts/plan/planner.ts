import type { Draft } from "../../model/backlog/plan.ts";
import { planText } from "../../model/plan/text.ts";
import { fence } from "../../model/text/outside.ts";

export interface Commission {
  /** The milestone that the work belongs to, in words. */
  milestone: string | null;
  previous: Draft | null;
  guidance: string[];
}

/** People's own words reach the model unquoted, as a prompt does. */
export function guidancePrompt(guidance: string[]): string | false {
  const list = guidance.map((text) => `- ${text}`).join("\n");
  return (
    guidance.length > 0 && `## What the project's members ask of you\n\nThe last is the newest.\n\n${list}`
  );
}

/** The form is no valid JSON, so that a program which repeats the prompt has not answered. */
export function plannerPrompt(
  work: string,
  commission: Commission,
  rules: string[],
  maxTasks: number,
): string {
  const { milestone, previous, guidance } = commission;
  return [
    `Plan the work below. Another agent will carry it out, one task at a time. First read the code that it touches.

## The work

${work}`,
    milestone && `## The milestone that it belongs to\n\n${fence(milestone)}`,
    rules.length > 0 && `## The project's rules\n\n${fence(rules.join("\n"))}`,
    previous && `## The last plan, which yours replaces\n\n${fence(planText("Plan", previous))}`,
    guidancePrompt(guidance),
    `## Your answer

- Use as few tasks as the work needs, and at most ${maxTasks}. Small work is one task.
- The project's tests must pass after each task, so a change and its tests belong together.
- A reader of the task's diff must be able to tell whether each criterion is met.
- Leave out committing, pushing and submitting the work for review.

End with one JSON object of this form:

{"summary": <the approach, in a few sentences>, "tasks": [{"id": <such as "t1">, "title": <fit for a commit's subject>, "description": <what to change, and where>, "acceptance_criteria": [<a statement>], "depends_on": [<the id of a task that must come first>]}]}`,
  ]
    .filter(Boolean)
    .join("\n\n");
}
