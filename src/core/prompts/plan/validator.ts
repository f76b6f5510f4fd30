import type { Task } from "../../model/backlog/plan.ts";
import { taskText } from "../../model/plan/text.ts";
import { clip, fence } from "../../model/text/outside.ts";

export function validatorPrompt(task: Task, report: string, checks: string[]): string {
  const checked =
    checks.length > 0 ? `These checks have passed:\n\n${fence(checks.join("\n"))}` : "No check was run.";
  return `An agent says that it has done the task below. Decide for each acceptance criterion whether the code now meets it.
Go by the code, and not by the agent's words. A criterion that was met before the change counts as met.

${fence(taskText(task))}

The agent's words:

${fence(clip(report, 4000))}

${checked}

End with one JSON object of this form, with a verdict on each of the ${task.acceptance_criteria.length} criteria:

{"criteria": [{"number": <from 1>, "met": <true or false>, "reason": <what shows it, or what is missing>}]}`;
}
