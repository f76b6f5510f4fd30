import { z } from "zod";
import { MAX_FINDING_TEXT, MAX_NOTE, MAX_REASON } from "./limits.ts";
import { CATEGORIES, DISMISSAL_REASONS, SEVERITIES, STAGES } from "./vocabulary.ts";

export const reviewIdSchema = z.string().regex(/^[\w-]{1,100}$/, "Expected a review's id");
const findingIdSchema = z.string().regex(/^[0-9a-f]{10}$/, "Expected a finding's id");
export const repositoryKeySchema = z
  .string()
  .min(1)
  .max(1000)
  .describe("The repository's address without scheme, login and `.git`, such as `example.com/acme/app`");

const pathSchema = z.string().min(1).max(4096);
const lineSchema = z.int().min(1).nullable();
const nameSchema = z.string().max(300);

export const findingSchema = z
  .object({
    id: findingIdSchema.describe("A finding that recurs keeps its id"),
    severity: z.enum(SEVERITIES),
    category: z.enum(CATEGORIES),
    path: pathSchema,
    start_line: lineSchema,
    end_line: lineSchema,
    description: z.string().max(MAX_FINDING_TEXT),
    suggestion: z.string().max(MAX_FINDING_TEXT),
    confidence: z.number().min(0).max(100),
    persona: nameSchema.nullable().describe("Null in a single pass"),
  })
  .meta({ id: "Finding" });

export type Finding = z.infer<typeof findingSchema>;

const droppedSchema = findingSchema.extend({ stage: z.enum(STAGES), reason: z.string().max(MAX_REASON) });
export type Dropped = z.infer<typeof droppedSchema>;

const reviewedFileSchema = z.object({
  path: pathSchema,
  status: z.enum(["added", "modified", "deleted", "renamed"]),
  old_path: pathSchema.nullable().describe("Before a rename"),
  blob: nameSchema.describe("Git's id of the content that was reviewed"),
});

export type ReviewedFile = z.infer<typeof reviewedFileSchema>;

export const reviewSchema = z
  .object({
    id: reviewIdSchema,
    repository: repositoryKeySchema,
    project_id: nameSchema.nullable(),
    session_id: nameSchema.nullable(),
    branch: nameSchema,
    ref: nameSchema.describe("What was reviewed, in words"),
    base: nameSchema,
    head: nameSchema.nullable().describe("Null for changes that are not committed"),
    round: z.int().min(1),
    personas: z.array(nameSchema).describe("Empty for a single pass"),
    agent: nameSchema,
    models: z.array(nameSchema),
    input_tokens: z.int().min(0).describe("With cached tokens"),
    output_tokens: z.int().min(0),
    cost_usd: nameSchema.nullable().describe("A decimal, or null when unknown"),
    duration_ms: z.int().min(0),
    created_at: z.iso.datetime(),
    files: z.array(reviewedFileSchema),
    skipped: z.array(z.object({ path: pathSchema, reason: nameSchema })),
    findings: z.array(findingSchema),
    dropped: z.array(droppedSchema),
    convergence: z.object({
      recurring: z.array(findingIdSchema).describe("The other findings are new"),
      resolved: z.array(findingSchema),
      plateau: z.boolean(),
    }),
    unlisted: z
      .record(z.enum(["files", "skipped", "findings", "dropped", "resolved"]), z.int().min(0))
      .optional()
      .describe("How many entries each list lacks, in a review that was too large to be stored whole"),
    themes: z.array(nameSchema),
    warnings: z.array(z.string().max(MAX_NOTE)),
  })
  .meta({ id: "Review" });

export type Review = z.infer<typeof reviewSchema>;

export const reviewSummarySchema = reviewSchema
  .omit({
    files: true,
    skipped: true,
    findings: true,
    dropped: true,
    convergence: true,
    unlisted: true,
    warnings: true,
  })
  .extend({ finding_count: z.int(), blocking_count: z.int().describe("Critical and high findings") })
  .meta({ id: "ReviewSummary" });

export type ReviewSummary = z.infer<typeof reviewSummarySchema>;

export const dismissRequestSchema = z.object({
  reason: z.enum(DISMISSAL_REASONS),
  note: z.string().max(MAX_NOTE).nullable().default(null),
});

export const dismissalSchema = z
  .object({
    finding: findingSchema,
    repository: repositoryKeySchema,
    reason: z.enum(DISMISSAL_REASONS),
    note: z.string().max(MAX_NOTE).nullable(),
    source: z.enum(["rondo", "github"]),
    by: nameSchema.describe("A member's name, or a login on the forge"),
    pr_number: z.int().nullable().describe("Where a dismissal from the forge was made"),
    created_at: z.iso.datetime(),
  })
  .meta({ id: "Dismissal" });

export type Dismissal = z.infer<typeof dismissalSchema>;

/** What the threads of one pull request say now. */
export const threadVerdictsSchema = z.object({
  pr_number: z.int().min(1),
  dismissed: z.array(dismissalSchema.pick({ finding: true, reason: true, note: true, by: true })).max(1000),
  standing: z.array(findingIdSchema).max(1000).describe("Findings whose thread is open, and not answered"),
});

export type ThreadVerdicts = z.infer<typeof threadVerdictsSchema>;

const roundSchema = reviewSchema.pick({ round: true, base: true, findings: true }).extend({
  paths: z.array(pathSchema),
  refuted: z.array(droppedSchema).describe("What verification dropped"),
});

export type Round = z.infer<typeof roundSchema>;

export const historySchema = z
  .object({
    rounds: z.array(roundSchema).describe("The branch's latest reviews, oldest first"),
    dismissals: z.array(dismissalSchema),
  })
  .meta({ id: "ReviewHistory" });

export type History = z.infer<typeof historySchema>;

export const NO_HISTORY: History = { rounds: [], dismissals: [] };

const tallySchema = z.array(
  z.object({
    key: z.string(),
    dismissed: z.int(),
    false_positives: z.int(),
    reported: z.int().nullable().describe("All findings of that kind. Null where they are not counted"),
  }),
);

export const dismissalStatsSchema = z.object({
  total: z.int(),
  by_reason: tallySchema,
  by_category: tallySchema,
  by_severity: tallySchema,
  by_persona: tallySchema,
  patterns: z
    .array(z.object({ count: z.int(), example: z.string(), paths: z.array(z.string()) }))
    .describe("Findings that read alike, and were dismissed more than once"),
});

export type DismissalStats = z.infer<typeof dismissalStatsSchema>;
