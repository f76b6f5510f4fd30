import { z } from "zod";
import { shippedSchema } from "../backlog/milestone.ts";
import { customsSchema } from "../convention/convention.ts";
import { vettingSchema } from "../evidence/evidence.ts";
import { reviewSchema } from "../review/review.ts";
import { EXIT_REASONS } from "../status.ts";
import { MAX_REPORT_EXCERPT, MAX_REPORT_ITEMS, MAX_REPORT_LINE, MAX_REPORT_TEXT } from "./constants.ts";
import { resultSchema } from "./result.ts";

const textSchema = z.string().max(MAX_REPORT_TEXT);
const lineSchema = z.string().max(MAX_REPORT_LINE);
const countSchema = z.int().min(0);

export const usageSchema = z.object({
  model: lineSchema.nullable(),
  input_tokens: countSchema.describe("Without cached tokens"),
  output_tokens: countSchema,
  cache_read_tokens: countSchema,
  cache_write_tokens: countSchema,
  cost_nano_usd: countSchema.nullable().describe("Null when the agent does not say"),
});

/** What was spent since the last usage report: reports add up. */
export type Usage = z.infer<typeof usageSchema>;

const workSchema = z.object({
  head: z.string().max(64),
  commits: z.array(lineSchema).max(MAX_REPORT_ITEMS).describe("Subjects of the commits that the base lacks"),
  files: z
    .array(z.object({ path: lineSchema, additions: countSchema, deletions: countSchema }))
    .max(MAX_REPORT_ITEMS),
  file_count: countSchema.describe("All files that differ from the base. 0: the branch changes nothing"),
  fork: z.string().max(64).optional().describe("The newest commit of the base that the branch holds"),
});

/** The whole branch against its base, not the last turn alone. */
export type Work = z.infer<typeof workSchema>;

const FAILURE_CAUSES = [
  "workspace",
  "not_installed",
  "not_logged_in",
  "usage_limit",
  "agent",
  "interrupted",
  "push",
] as const;

const publishStepSchema = z.enum(["commit", "history", "push"]);

/** A step on the way out of a workspace, other than the project's own checks. */
export type PublishStep = z.infer<typeof publishStepSchema>;

const ciResultSchema = z.object({
  action: z.enum(["log", "rerun"]),
  check_id: z.string(),
  output: z.string().max(MAX_REPORT_EXCERPT).describe("The excerpt of the log"),
  problem: textSchema.nullable().describe("What went wrong with the command. `output` is then no whole log"),
});

export type CiResult = z.infer<typeof ciResultSchema>;

const saidSchema = z.object({
  summary: textSchema.describe("The agent's last words"),
  result: resultSchema.optional(),
});

/** What the agent has handed back. */
export type Said = z.infer<typeof saidSchema>;

const revisionSchema = z.object({
  files: z.array(lineSchema).max(MAX_REPORT_ITEMS).nullable().describe("Null when they are too many"),
  replaces: z.boolean().describe("Little is left of the work that was pushed before"),
});

/** How a push differs from the one before it. */
export type Revision = z.infer<typeof revisionSchema>;

const outcomeSchema = z.discriminatedUnion("kind", [
  saidSchema.extend({
    kind: z.literal("completed"),
    work: workSchema,
    pushed: z.boolean().describe("False when there is no remote, or nothing to push"),
    vetting: vettingSchema.optional(),
    customs: customsSchema.optional(),
    revision: revisionSchema.optional(),
  }),
  saidSchema
    .extend({ kind: z.literal("held") })
    .describe("The agent has only asked or answered, so the runner has not tried to push"),
  saidSchema
    .extend({ kind: z.literal("postponed"), work: workSchema })
    .describe(
      "The work is committed and not pushed, because a person's message waits or the turn is being stopped",
    ),
  saidSchema.extend({
    kind: z.literal("returned"),
    step: z.enum(["guard", "proof"]),
    message: textSchema.describe(
      "For the agent. After that turn, the work goes out whether or not it has changed",
    ),
  }),
  saidSchema.extend({
    kind: z.literal("check_failed"),
    work: workSchema,
    step: publishStepSchema.optional().describe("Set when it is no check of the project's that has failed"),
    reason: textSchema.optional().describe("With a step: the runner's own words, with which `output` begins"),
    command: textSchema,
    output: textSchema,
  }),
  saidSchema.extend({
    kind: z.literal("diverged"),
    files: z.array(lineSchema).max(MAX_REPORT_ITEMS).describe("Where somebody else's push conflicts"),
    rebase: z
      .object({ onto: lineSchema, after: lineSchema })
      .optional()
      .describe(
        "The conflict is with a stack's base instead: the commits after this one have to move onto that ref",
      ),
  }),
  z.object({
    kind: z.literal("failed"),
    cause: z.enum(FAILURE_CAUSES),
    exit_reason: z.enum(EXIT_REASONS),
    message: textSchema.describe("What happened, and what to do about it"),
    retry_at: z.iso.datetime().nullish().describe("When a usage limit resets, if the provider says"),
    lost_tasks: z.boolean().optional().describe("The branch does not hold the spec's finished_work"),
  }),
  z.object({ kind: z.literal("reviewed"), review: reviewSchema }),
  z.object({
    kind: z.literal("answered"),
    commit: z.string().max(64).describe("What the model had before it"),
    answer: z.record(z.string(), z.unknown()),
  }),
  shippedSchema.extend({ kind: z.literal("shipped") }),
  z.object({
    kind: z.literal("ci_done"),
    commit: z.string().max(64),
    results: z.array(ciResultSchema).min(1).max(MAX_REPORT_ITEMS),
  }),
  z.object({ kind: z.literal("cancelled"), over_budget: z.boolean().optional() }),
  z.object({
    kind: z.literal("cleaned"),
    kept: textSchema.nullable().describe("Where work that was never pushed now is"),
  }),
]);

export type Outcome = z.infer<typeof outcomeSchema>;
export type FailedOutcome = Extract<Outcome, { kind: "failed" }>;

const reportBodySchema = z.discriminatedUnion("type", [
  z.object({ type: z.literal("workspace"), path: z.string().max(4096) }),
  z.object({ type: z.literal("delivered") }).describe("The agent has the prompt"),
  z.object({ type: z.literal("taken"), id: lineSchema }).describe("The agent has this waiting message"),
  z.object({ type: z.literal("conversation"), id: lineSchema }),
  z
    .object({
      type: z.literal("activity"),
      activity: z.enum(["Active", "Idle", "WaitingInput", "Blocked"]),
      detail: lineSchema.nullable(),
    })
    .describe("Sent on a change, and repeated every few seconds while the agent prints"),
  z.object({
    type: z.literal("terminal"),
    attach_command: z.string().max(4096).nullable().describe("Opens the pane on the runner's machine"),
    shared_address: lineSchema.nullable().describe("Opens it from anywhere"),
  }),
  z
    .object({ type: z.literal("message"), text: textSchema })
    .describe("A line that a person typed in the pane"),
  z
    .object({ type: z.literal("files"), paths: z.array(lineSchema).max(MAX_REPORT_ITEMS) })
    .describe("What differs from the base so far, committed or not"),
  z
    .object({ type: z.literal("saved"), problem: lineSchema.nullable() })
    .describe("At the turn's end: why the checkpoint lacks some of the work. Null when it has all"),
  z
    .object({ type: z.literal("handback_done"), commit: z.string().max(64) })
    .describe("No later turn needs the work that was handed back, since a checkpoint or a push holds it"),
  z.object({
    type: z.literal("usage"),
    usage: usageSchema,
    settles: z
      .boolean()
      .optional()
      .describe("Its cost also pays for the job's earlier reports that had none"),
  }),
  z.object({ type: z.literal("finished"), outcome: outcomeSchema }).describe("Always a job's last report"),
]);

export type ReportBody = z.infer<typeof reportBodySchema>;

const reportSchema = z.object({ seq: z.int().min(1), body: reportBodySchema });

/** Numbered from 1 within a job, so that a replay is recognised. */
export type Report = z.infer<typeof reportSchema>;

export const reportsRequestSchema = z.object({ reports: z.array(reportSchema).min(1).max(MAX_REPORT_ITEMS) });
