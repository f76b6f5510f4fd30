import { z } from "zod";
import { chosenAgentSchema } from "../settings/agents/agent.ts";
import { TRACKER_NAMES } from "../settings/services/tracker-names.ts";

export const ITEM_STATUSES = [
  "pending",
  "approved",
  "dispatching",
  "completed",
  "failed",
  "skipped",
] as const;
export type ItemStatus = (typeof ITEM_STATUSES)[number];

const MAX_ISSUE_BODY = 300_000;

const lineSchema = z.string().max(2000);

/** Times are kept as their source wrote them. */
export const issueRecordSchema = z
  .object({
    tracker: z.enum([...TRACKER_NAMES, "rondo"]).describe("`rondo` for work that a rejection asked for"),
    id: z.string().min(1).max(100).describe("As people write it: `42` or `ENG-12`"),
    number: z.int().min(0),
    repository: lineSchema.describe("`owner/repo`, or a Linear team's key"),
    title: lineSchema,
    body: z.string().max(MAX_ISSUE_BODY),
    state: lineSchema,
    author: lineSchema,
    labels: z.array(lineSchema).max(200),
    assignees: z.array(lineSchema).max(200),
    milestone: lineSchema.nullable(),
    url: lineSchema,
    created_at: lineSchema,
    updated_at: lineSchema,
    stamp: lineSchema.optional().describe("The issue's `.updated-at` in gh-worker's tree"),
    other_fields: z.array(lineSchema).max(100).optional().describe("Further lines of its `description.md`"),
  })
  .meta({ id: "Issue" });

export type IssueRecord = z.infer<typeof issueRecordSchema>;

export const itemSchema = z
  .object({
    id: z.string(),
    project_id: z.string(),
    status: z.enum(ITEM_STATUSES),
    eligible: z.boolean().describe("Its issue still passes the intake's filters"),
    issue: issueRecordSchema,
    plan_id: z.string().nullable().describe("Its latest plan"),
    session_id: z.string().nullable().describe("Its latest session"),
    milestone: z.string().nullable().describe("The milestone that it is part of"),
    error: z.string().nullable(),
  })
  .meta({ id: "WorkItem" });

export type ItemView = z.infer<typeof itemSchema>;

export const guidanceSchema = z.string().trim().min(1, "It is empty").max(10_000);

export const approveItemSchema = z.strictObject({
  agent: chosenAgentSchema.optional().describe("Writes the code, in place of the project's"),
  plan: z.boolean().default(false).describe("Make a plan, and start no work yet"),
  execute: z.boolean().default(false).describe("With `plan`: run the plan as soon as it is approved"),
  guidance: guidanceSchema.optional().describe("For the planner, or else the agent"),
});

export type ItemApproval = z.infer<typeof approveItemSchema>;

export const intakeSchema = z
  .object({
    project_id: z.string(),
    tracker: z.enum(TRACKER_NAMES).nullable(),
    repository: z.string().nullable().describe("The tracker's `owner/repo`, or its team"),
    webhook_url: z.string().nullable().describe("Where the tracker is to send webhooks"),
    running: z.boolean(),
    read: z.int().describe("The issues that the present or last sync has read"),
    error: z.string().nullable().describe("What holds the sync up, or has stopped it"),
    synced_at: z.string().nullable(),
    imported: z.int().describe("This and the next three are of the last sync that finished"),
    skipped: z.int().describe("They were there already"),
    failed: z.int(),
    failures: z.array(z.string()),
  })
  .meta({ id: "Intake" });

export type IntakeView = z.infer<typeof intakeSchema>;
