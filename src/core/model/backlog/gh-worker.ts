import { z } from "zod";
import { issueRecordSchema } from "./item.ts";
import { metadataSchema } from "./plan.ts";

const MAX_PLAN_TEXT = 300_000;
export const MAX_PAGE_ISSUES = 50;
export const MAX_PAGE_PLANS = 200;

export const planFileSchema = z.object({
  name: z
    .string()
    .regex(/^plan-[\w.+ ()-]{1,100}$/, "Expected a name such as plan-20240115-143022")
    .describe("Without its extension"),
  text: z.string().max(MAX_PLAN_TEXT).nullable().describe("Null while it was still being written"),
  metadata: metadataSchema,
});

export type PlanFile = z.infer<typeof planFileSchema>;

/** One issue's folder in gh-worker's tree. */
export const issueFolderSchema = z.object({
  issue: issueRecordSchema,
  plans: z.array(planFileSchema).describe("Oldest first"),
});

export type IssueFolder = z.infer<typeof issueFolderSchema>;

export const importPageSchema = z
  .strictObject({
    folders: z.array(issueFolderSchema).max(MAX_PAGE_ISSUES),
    synced_at: z.string().max(100).optional().describe("The repository's `.updated-at`"),
  })
  .refine(
    ({ folders }) => folders.flatMap(({ plans }) => plans).length <= MAX_PAGE_PLANS,
    `A page holds at most ${MAX_PAGE_PLANS} plans`,
  );

export type ImportPage = z.infer<typeof importPageSchema>;

export const importCountsSchema = z.object({
  issues: z.int().describe("New or changed"),
  plans: z.int().describe("New or changed"),
});

export type ImportCounts = z.infer<typeof importCountsSchema>;
