import type { z } from "zod";
import { definitionSchema, groupingSchema } from "../model/backlog/milestone.ts";
import { soundDraftSchema } from "../model/plan/graph.ts";
import { wholeVerdictSchema } from "../model/plan/verdict.ts";
import type { QuestionTask } from "../model/protocol/job.ts";

function knownGroupsSchema(known: string[]): z.ZodType<object> {
  return groupingSchema.superRefine(({ groups }, context) => {
    for (const id of groups.flatMap(({ items }) => items).filter((each) => !known.includes(each))) {
      context.addIssue({ code: "custom", path: ["groups"], message: `${id} is not one of the work items` });
    }
  });
}

/** The runner holds the model's answer against it, and the server the runner's. */
export function answerSchemaOf(task: QuestionTask): z.ZodType<object> {
  switch (task.type) {
    case "plan":
      return soundDraftSchema(task.max_tasks);
    case "validate":
      return wholeVerdictSchema(task.criteria);
    case "triage":
      return knownGroupsSchema(task.items);
    case "design":
      return definitionSchema;
  }
}
