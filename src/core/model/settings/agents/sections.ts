import { z } from "zod";
import { autoApproveSchema } from "../policies/approvals.ts";
import { perTracker } from "../services/tracker-names.ts";
import { durationSchema } from "../values/duration.ts";
import { agentNameSchema } from "./agent.ts";
import { type RespondentSection, respondentShape } from "./respondent.ts";
import { REVIEW_DEFAULTS, reviewSectionSchema } from "./review.ts";

/** No plan has more tasks than this, whatever `planner.maxTasks` says. */
const MAX_TASKS = 100;

const textSchema = z.string().min(1).optional();
const namesSchema = z.array(z.string().min(1)).optional();
const parallelismSchema = z.int().min(1).optional();

const stageSchema = z.strictObject({
  parallelism: parallelismSchema,
  agent: agentNameSchema.nullish(),
  model: textSchema.nullable(),
});

const intakeSchema = z.strictObject({
  labels: namesSchema,
  excludeLabels: namesSchema,
  assignee: textSchema,
  state: z.enum(["open", "closed", "all"]).optional(),
});

export type IntakeFilter = z.infer<typeof intakeSchema>;

/** Telesis's and gh-worker's sections, under their names. Nothing has a default here, so that layers can be merged. */
export const sectionsShape = {
  intake: z.strictObject(perTracker(() => intakeSchema.optional())).optional(),
  planner: z
    .strictObject({
      ...respondentShape,
      maxTasks: z.int().min(1).max(MAX_TASKS).optional(),
      triageModel: textSchema,
      onLabel: z.boolean().optional(),
    })
    .optional(),
  validation: z
    .strictObject({
      ...respondentShape,
      maxRetries: z.int().min(0).optional(),
      enableGates: z.boolean().optional(),
    })
    .optional(),
  review: reviewSectionSchema.optional(),
  plan: stageSchema.optional(),
  implement: stageSchema.optional(),
  sync: z
    .strictObject({
      frequency: durationSchema.pipe(z.number().positive("A pause is longer than 0")).optional(),
    })
    .optional(),
  auto_approve: autoApproveSchema.optional(),
  issues_path: textSchema.nullable(),
  repository_path: textSchema.nullable(),
};

export type Sections = z.infer<z.ZodObject<typeof sectionsShape>>;

/** The project's sections win over the top level's, field by field. A list is replaced whole. */
export function resolveSections(top: Sections, project: Sections = {}) {
  return {
    intake: perTracker((name) => ({
      state: "open" as const,
      ...top.intake?.[name],
      ...project.intake?.[name],
    })),
    auto_approve: project.auto_approve ?? top.auto_approve ?? [],
    planner: { maxTasks: 20, onLabel: false, ...top.planner, ...project.planner },
    validation: { maxRetries: 3, enableGates: false, ...top.validation, ...project.validation },
    review: { ...REVIEW_DEFAULTS, ...top.review, ...project.review },
    plan: { parallelism: 1, ...top.plan, ...project.plan },
    sync: { frequency: 3600, ...top.sync, ...project.sync },
  };
}

export type ResolvedSections = ReturnType<typeof resolveSections>;

/** gh-worker's `plan` and Telesis's `planner` both name the planner. Within a layer, the first wins. */
export function plannerSection(top: Sections, project: Sections = {}): RespondentSection {
  const layerOf = ({ planner, plan }: Sections): RespondentSection => ({
    ...planner,
    ...(plan?.agent && { agent: plan.agent }),
    ...(plan?.model && { model: plan.model }),
  });
  return { ...layerOf(top), ...layerOf(project) };
}
