import type { z } from "zod";
import { type Task, type TaskVerdict, verdictSchema } from "../backlog/plan.ts";

/** A criterion that the validator passes over must not count as met. */
export function wholeVerdictSchema(count: number): z.ZodType<TaskVerdict> {
  return verdictSchema.superRefine(({ criteria }, context) => {
    for (let number = 1; number <= count; number++) {
      if (criteria.some((criterion) => criterion.number === number)) continue;
      context.addIssue({ code: "custom", path: ["criteria"], message: `Criterion ${number} has no verdict` });
    }
  });
}

/** Null when every criterion is met. */
export function shortfall(task: Task, { criteria }: TaskVerdict): string | null {
  const unmet = task.acceptance_criteria.flatMap((text, index) => {
    const against = criteria.find(({ number, met }) => number === index + 1 && !met);
    return against ? `Not met: ${text}\n${against.reason}`.trim() : [];
  });
  return unmet.length > 0 ? unmet.join("\n\n") : null;
}
