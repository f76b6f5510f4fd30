import { z } from "zod";
import { requesterSchema } from "../account/account.ts";
import { branchSchema } from "../branch.ts";
import { evidenceSchema, proofSchema } from "../evidence/evidence.ts";
import { surroundingsSchema } from "../protocol/job.ts";
import { agentConfigSchema, agentNameSchema, chosenAgentSchema } from "../settings/agents/agent.ts";
import { ACTIVITIES, EXIT_REASONS, STATUSES } from "../status.ts";
import { isIssueUrl } from "../web-page.ts";
import { checkoutViewSchema } from "./checkout.ts";
import { dependencySchema, MAX_DEPENDENCIES } from "./dependency.ts";
import { needSchema, nextStepSchema } from "./need.ts";

const textSchema = z.string().regex(/\S/, "It is empty");

export const spawnRequestSchema = z
  .object({
    project_id: z.string().min(1).max(64),
    issue_id: z
      .union([z.string(), z.int()])
      .transform((id) => String(id).trim().replace(/^#/, ""))
      .refine(
        (id) => /^[A-Za-z0-9][\w-]{0,63}$/.test(id) || isIssueUrl(id),
        "Expected an issue id such as 42, or its URL",
      )
      .nullish(),
    prompt: textSchema.nullish(),
    branch: branchSchema.nullish(),
    base: branchSchema.nullish().describe("The branch to start from and merge into. Default: default_branch"),
    agent: chosenAgentSchema.nullish().describe("In place of the project's agent"),
    model: z
      .string()
      .regex(/^\w[\w.:/@+[\]-]{0,199}$/, "Expected a model's name, such as claude-sonnet-4-5")
      .nullish()
      .describe("In place of the agent's configured model"),
    draft: z
      .boolean()
      .nullish()
      .describe("Whether the pull request opens as a draft. Default: the project's"),
    after: z
      .array(
        z
          .union([z.string(), z.int()])
          .transform(String)
          .pipe(z.string().trim().min(1, "It is empty").max(500)),
      )
      .max(MAX_DEPENDENCIES)
      .nullish()
      .describe("Sessions of any project, issues or pull requests that have to merge before this one starts"),
    stack: z
      .boolean()
      .nullish()
      .describe(
        "Start on the branch of the session that it comes after, and move to the base once that has merged",
      ),
    role: z
      .string()
      .regex(/^[^\p{Cc}]{1,64}$/u, "A role is one line of up to 64 characters")
      .nullish(),
  })
  .refine((request) => request.issue_id || request.prompt, "Give an issue_id, a prompt, or both");

export type SpawnRequest = z.infer<typeof spawnRequestSchema>;

export const adoptRequestSchema = z.object({
  project_id: z.string().min(1).max(64),
  pr_number: z.int().min(1),
});

export const sendRequestSchema = z.object({
  message: textSchema,
  interrupt: z.boolean().optional().describe("Stop a running turn, and go on with this message"),
});

export const terminalInputSchema = sendRequestSchema.extend({ type: z.literal("message") });

export const mergeRequestSchema = z.strictObject({
  commit: z.string().regex(/^[0-9a-f]{7,64}$/, "Expected a commit's hash, or its first 7 characters or more"),
});

export const sessionSchema = z
  .object({
    id: z.string(),
    project_id: z.string(),
    status: z.enum(STATUSES),
    activity: z.enum(ACTIVITIES),
    title: z.string(),
    next: nextStepSchema.optional().describe("Absent until a session of an earlier release next changes"),
    detail: z.string().describe("What the session is doing or waiting for"),
    need: needSchema.nullish().describe("What `attention` says, for programs. Absent when `next` is"),
    attention: z.string().nullable().describe("What a person must do. Null while Rondo can go on alone"),
    waiting_since: z.iso.datetime().nullable().describe("Since when it needs a person, or is held back"),
    schedule: z.string().nullable().describe("The name of the schedule that it is a run of"),
    branch: z.string(),
    base: z.string().optional().describe("The branch that it is to be merged into. Absent when `next` is"),
    dependencies: z
      .array(dependencySchema)
      .optional()
      .describe("What it comes after. Absent when there is none"),
    issue_id: z.string().nullable(),
    role: z.string().nullable(),
    agent_name: z.string(),
    model: z.string().optional().describe("Set when one was chosen for this session"),
    requested_by: requesterSchema.optional(),
    pr_url: z.string().nullable(),
    pr_number: z.int().nullable(),
    ci: z.enum(["pending", "passing", "failing"]).nullable().describe("Null without a pull request"),
    review: z.enum(["pending", "approved", "changes_requested"]).nullable(),
    requested_reviewers: z.array(z.string()).describe("Those who have been asked for a review, and owe it"),
    ready_commit: z.string().nullable().describe("Approved and green, and waiting for a person to merge it"),
    proof: proofSchema.nullable().describe("For the branch's present commit"),
    evidence: evidenceSchema.nullable().describe("Null until work has left the workspace"),
    answer: z.string().nullable().describe("Why no change was needed, where the session has ended with that"),
    paused: z.boolean().describe("A person has taken over: Rondo starts no turn and merges nothing"),
    checkout: checkoutViewSchema.optional().describe("Set while a person has checked the session out"),
    turn: z.enum(["queued", "running"]).nullable(),
    overlaps: z.array(z.string()).describe("Live sessions that change some of the same files"),
    attach_command: z.string().nullable().describe("Opens the running turn's pane on the runner's machine"),
    shared_terminal: z.string().nullable().describe("The running turn's tmate address"),
    runner_id: z.string().nullable(),
    workspace_path: z.string().nullable(),
    exit_reason: z.enum(EXIT_REASONS).nullable().describe("How the last turn ended"),
    cost_usd: z.string().nullable().describe("A decimal, or null when unknown"),
    metrics: z.object({
      turns: z.int(),
      input_tokens: z.int(),
      output_tokens: z.int(),
      cache_read_tokens: z.int(),
      cache_write_tokens: z.int(),
      ci_runs: z.int(),
      ci_failures: z.int(),
      review_rounds: z.int(),
      time_to_first_pr_secs: z.int().nullable(),
      time_to_merge_secs: z.int().nullable(),
    }),
    created_at: z.iso.datetime(),
    last_activity_at: z.iso.datetime(),
    restored_at: z.iso.datetime().nullable(),
    archived_at: z.iso.datetime().nullable().describe("When the session ended"),
  })
  .meta({ id: "Session" });

export type SessionView = z.infer<typeof sessionSchema>;

export const handoverSchema = z
  .object({
    runner_id: z.string().nullable(),
    workspace_path: z.string().nullable(),
    agent: agentNameSchema,
    agent_config: agentConfigSchema,
    conversation_id: z.string().nullable(),
    surroundings: surroundingsSchema.optional(),
  })
  .meta({ id: "Handover" });

/** What a person needs to go on with the agent's conversation in its own terminal interface. */
export type Handover = z.infer<typeof handoverSchema>;

export const messageSchema = z
  .object({
    id: z.string(),
    session_id: z.string(),
    source: z
      .string()
      .describe(
        "`task`, `plan`, `person`, `handback`, `rondo`, `guard`, `proof`, or the reaction that wrote it",
      ),
    text: z.string(),
    state: z.enum(["queued", "delivered", "dropped"]).describe("Dropped: the session ended first"),
    created_at: z.iso.datetime(),
    delivered_at: z.iso.datetime().nullable(),
  })
  .meta({ id: "Message" });

export type MessageView = z.infer<typeof messageSchema>;
