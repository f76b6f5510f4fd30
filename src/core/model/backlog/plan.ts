import { z } from "zod";
import { chosenAgentSchema } from "../settings/agents/agent.ts";
import { clip } from "../text/outside.ts";

export const PLAN_STATUSES = [
  "planning",
  "draft",
  "approved",
  "executing",
  "escalated",
  "awaiting_gate",
  "completed",
  "failed",
  "rejected",
  "superseded",
] as const;
export type PlanStatus = (typeof PLAN_STATUSES)[number];

const TASK_STATUSES = [
  "pending",
  "running",
  "validating",
  "correcting",
  "completed",
  "failed",
  "escalated",
  "skipped",
] as const;

export const taskIdSchema = z
  .union([z.string(), z.int()], "Expected a task's id")
  .transform(String)
  .pipe(z.string().regex(/^\w[\w.-]{0,39}$/, "A task's id is up to 40 letters, digits, dots and hyphens"));

const taskDraftShape = {
  id: taskIdSchema,
  title: z.string().trim().min(1).max(200),
  description: z.string().trim().default(""),
  acceptance_criteria: z.array(z.string().trim().min(1).max(1000)).min(1).max(20),
  depends_on: z.array(taskIdSchema).default([]),
};
const summarySchema = z.string().trim().default("");

/** A plan as the planner writes it. */
export const draftSchema = z.object({
  summary: summarySchema,
  tasks: z.array(z.object(taskDraftShape)).min(1),
});

/** A plan as a person writes it, who is told of a misspelt key. */
export const editedDraftSchema = z.strictObject({
  summary: summarySchema,
  tasks: z
    .array(
      z.strictObject({
        ...taskDraftShape,
        skipped: z.boolean().optional().describe("Default: as the task with this id was before"),
      }),
    )
    .min(1, "A plan needs a task"),
});

export type Draft = z.infer<typeof draftSchema>;
export type EditedDraft = z.infer<typeof editedDraftSchema>;
export type TaskDraft = Draft["tasks"][number];

const taskSchema = z.object({
  id: z.string(),
  title: z.string(),
  description: z.string(),
  acceptance_criteria: z.array(z.string()),
  depends_on: z.array(z.string()),
  status: z.enum(TASK_STATUSES),
  failures: z.int().describe("Failed tries since it began, or since a person last stepped in"),
  feedback: z.string().nullable().describe("Why the last try failed"),
  commit: z.string().nullable().describe("The branch's head when it was completed"),
});

export type Task = z.infer<typeof taskSchema>;

const factSchema = z.string().max(20_000).nullable();

/** gh-worker's fields. An imported plan keeps any others that its file had. */
export const metadataSchema = z.looseObject({
  issue_number: z.int(),
  repository: z.string().max(2000),
  created_at: z.string().max(100),
  status: z.enum(["pending", "approved", "in_progress", "completed", "failed"]),
  session_id: factSchema,
  branch_name: factSchema,
  pr_url: factSchema,
  error_message: factSchema,
  completed_at: factSchema,
  merged_at: factSchema,
  agent: factSchema,
  model: factSchema,
  commit_hash: factSchema,
});

export type Metadata = z.infer<typeof metadataSchema>;

export const planSchema = z
  .object({
    id: z.string(),
    project_id: z.string(),
    item_id: z.string(),
    title: z.string(),
    version: z.int(),
    status: z.enum(PLAN_STATUSES),
    stale: z.boolean().describe("The issue's title or body has changed since it was made"),
    summary: z.string(),
    tasks: z.array(taskSchema).describe("In the order in which they run"),
    guidance: z.array(z.string()).describe("What people have said of earlier versions"),
    approved_by: z.string().nullable(),
    session_id: z.string().nullable().describe("The session that writes it, or runs it"),
    created_at: z.iso.datetime(),
    metadata: metadataSchema,
  })
  .meta({ id: "Plan" });

export type PlanView = z.infer<typeof planSchema>;

export const executePlanSchema = z.strictObject({
  agent: chosenAgentSchema.optional(),
  validate: z.boolean().optional().describe("False leaves the validator out. The checks still run"),
});

/** A longer reason is cut, since an answer that no report could carry would be lost after it was paid for. */
const MAX_REASON_CHARS = 4000;
const reasonSchema = z
  .string()
  .default("")
  .transform((reason) => clip(reason, MAX_REASON_CHARS));

export const verdictSchema = z.object({
  criteria: z.array(z.object({ number: z.int(), met: z.boolean(), reason: reasonSchema })),
});

/** The validator's answer. */
export type TaskVerdict = z.infer<typeof verdictSchema>;
