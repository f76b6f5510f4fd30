import { z } from "zod";
import { EXIT_REASONS } from "../status.ts";
import { decisionSchema } from "./decision.ts";
import { ITEM_STATUSES } from "./item.ts";
import { STATES } from "./milestone-states.ts";
import { PLAN_STATUSES } from "./plan.ts";

const groupSchema = z.object({
  name: z.string().trim().min(1).max(200),
  goal: z.string().trim().max(2000),
  items: z.array(z.string().max(100)).min(1).max(100),
});

export type Group = z.infer<typeof groupSchema>;

/** The model's answer at triage. */
export const groupingSchema = z.object({ groups: z.array(groupSchema).max(20) });

const designSchema = z.object({
  needed: z.boolean(),
  reason: z.string().trim().max(2000),
  document: z.string().trim().max(30_000).default(""),
});

/** The model's answer at a milestone's setup. */
export const definitionSchema = z.object({
  criteria: z.array(z.string().trim().min(1).max(1000)).max(20),
  design: designSchema,
});

export type Definition = z.infer<typeof definitionSchema>;

export const releaseSchema = z.object({
  id: z.string().describe("Names this one release in its tag, so that a repeated push is recognised"),
  version: z.string(),
  name: z.string(),
  goal: z.string(),
  date: z.string(),
  criteria: z.array(z.string()),
  items: z.array(z.object({ title: z.string(), url: z.string().nullable() })),
  unmerged: z
    .array(z.object({ branch: z.string(), head: z.string() }))
    .describe("Branches without a pull request, which git must show to be merged"),
});

export type Release = z.infer<typeof releaseSchema>;

export const shippedSchema = z.object({
  tag: z.string().max(100),
  commit: z.string().max(64),
  branch: z.string().max(300).nullable().describe("Where MILESTONES.md went, if not to the default branch"),
});

export type Shipped = z.infer<typeof shippedSchema>;

const runSchema = z.object({
  session_id: z.string(),
  item_id: z.string().nullable(),
  purpose: z.string(),
  status: z.enum(["running", "exited", "completed", "failed"]),
  started_at: z.iso.datetime(),
  ended_at: z.iso.datetime().nullable(),
  exit_reason: z.enum(EXIT_REASONS).nullable(),
});

export type MilestoneRun = z.infer<typeof runSchema>;

export const orchestratorSchema = z
  .object({
    project_id: z.string(),
    state: z.enum(STATES),
    waiting_for: z.string().nullable().describe("What keeps it from the next state"),
    needs_person: z.boolean(),
    note: z.string().nullable(),
    milestone: z
      .object({
        id: z.string().describe("Its version"),
        name: z.string(),
        goal: z.string(),
        criteria: z.array(z.string()),
        design: designSchema.nullable(),
      })
      .nullable(),
    candidates: z.array(z.object({ id: z.string(), title: z.string() })).describe("Offered at triage"),
    groups: z.array(groupSchema).describe("Suggested at triage"),
    items: z.array(
      z.object({
        id: z.string(),
        title: z.string(),
        status: z.enum(ITEM_STATUSES),
        plan_id: z.string().nullable(),
        plan_status: z.enum(PLAN_STATUSES).nullable(),
        tasks_done: z.int(),
        tasks_total: z.int(),
        task: z.string().nullable().describe("The one that is under way"),
        session_id: z.string().nullable(),
        pr_url: z.string().nullable(),
        attention: z.string().nullable(),
      }),
    ),
    decisions: z.array(decisionSchema).describe("The milestone's open ones"),
    sessions: z.array(runSchema),
    transitions: z.array(
      z.object({ serial: z.int(), from: z.enum(STATES), to: z.enum(STATES), at: z.iso.datetime() }),
    ),
    last_shipped: shippedSchema.extend({ version: z.string() }).nullable(),
  })
  .meta({ id: "Orchestrator" });

export type OrchestratorView = z.infer<typeof orchestratorSchema>;
