import { z } from "zod";
import { MAX_REPORT_ITEMS, MAX_REPORT_LINE, MAX_REPORT_TEXT } from "../protocol/constants.ts";

export const commitIdSchema = z
  .string()
  .regex(/^([0-9a-f]{40}|[0-9a-f]{64})$/, "Expected a commit's whole hash");

export const checkoutIdSchema = z
  .string()
  .regex(/^[\w-]{8,64}$/, "Expected 8 to 64 letters, digits or hyphens")
  .describe("Made up by the caller. Only a request with the same id hands the session back");

/** Who has a session's work in a checkout of their own. */
export const checkoutViewSchema = z.object({ by: z.string(), machine: z.string(), since: z.iso.datetime() });

export const checkoutRequestSchema = z.strictObject({
  checkout_id: checkoutIdSchema,
  machine: z.string().regex(/^[^\p{Cc}]{1,255}$/u, "A machine's name is one line of up to 255 characters"),
  force: z.boolean().optional().describe("Take the session from whoever has checked it out"),
});

export const presentWorkSchema = z
  .object({
    base: z.string(),
    pushed: z.string().nullable().describe("The commit that the session pushed last"),
    has_bundle: z.boolean().describe("False: the work is the branch on the remote, or else the base"),
    doubt: z.string().nullable().describe("Why the runner may have newer work than this"),
    allowed: z.array(z.string()).describe("The project's `guard.allow`"),
  })
  .meta({ id: "PresentWork" });

/** Where a session's work is to be had. */
export type PresentWork = z.infer<typeof presentWorkSchema>;

const linesSchema = z.array(z.string().max(MAX_REPORT_LINE)).max(MAX_REPORT_ITEMS);

const changesSchema = z.strictObject({
  commit: commitIdSchema.describe("The one ref of the bundle that was uploaded"),
  commits: linesSchema.describe("The person's commits, oldest first, each with its hash and subject"),
  files: linesSchema.describe("The files that differ from what was checked out, as `git diff --name-status`"),
  uncommitted: z.boolean().describe("Some of the work is not committed"),
  rewritten: z.boolean().describe("The branch no longer has every commit that was checked out"),
});

/** What a person has done to the work that they checked out. */
export type HandedChanges = z.infer<typeof changesSchema>;

export const handbackRequestSchema = z.strictObject({
  checkout_id: checkoutIdSchema,
  changes: changesSchema.optional().describe("Left out when nothing has changed"),
  note: z.string().regex(/\S/, "It is empty").max(MAX_REPORT_TEXT).optional().describe("For the agent"),
});
