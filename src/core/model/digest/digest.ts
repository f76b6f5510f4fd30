import { z } from "zod";
import { STATUSES } from "../status.ts";

const subjectShape = {
  kind: z.enum(["session", "decision", "schedule", "pause"]),
  id: z.string().describe("For a schedule, its name. For a pause, its project's id or `organization`"),
  project_id: z.string().nullable().describe("Null for a pause of the organization"),
  title: z.string(),
  detail: z.string(),
  url: z.string().describe("Its page in the dashboard"),
  status: z.enum(STATUSES).nullable().describe("Null for anything but a session"),
  pr_url: z.string().nullable(),
  pr_number: z.int().nullable(),
  requested_by: z.string().nullable().describe("The name of the person who asked for the work"),
};

const digestEventSchema = z
  .object({
    ...subjectShape,
    at: z.iso.datetime(),
    cost_usd: z
      .string()
      .nullable()
      .describe("Of the whole session, also before the period. Null when unknown"),
  })
  .meta({ id: "DigestEvent" });

/** Something that has happened. */
export type DigestEvent = z.infer<typeof digestEventSchema>;

const digestWaitSchema = z
  .object({
    ...subjectShape,
    reason: z
      .string()
      .describe("A code: the reason of a session's need or wait, a decision's kind, or `halted`"),
    since: z.iso.datetime().nullable().describe("When this wait began. Null when that is unknown"),
    waits_for: z
      .array(z.string())
      .describe("The people whose turn it is, or the work that has to merge first. Empty: nobody by name"),
  })
  .meta({ id: "DigestWait" });

/** Something that stands still now. */
export type DigestWait = z.infer<typeof digestWaitSchema>;

export type DigestEntry = DigestEvent | DigestWait;

const digestCostSchema = z.object({
  cost_usd: z.string().nullable().describe("What is known, as a decimal. Null when all of it is unknown"),
  estimated_usd: z.string().describe("The part that comes from a table of prices"),
  unknown_sessions: z
    .int()
    .describe("Sessions that worked in the period, and whose cost is not wholly known"),
});

export type DigestCost = z.infer<typeof digestCostSchema>;

export const digestSchema = z
  .object({
    since: z.iso.datetime(),
    until: z.iso.datetime().describe("The period ends just before this"),
    project_id: z.string().nullable(),
    url: z.string().describe("The dashboard's page for the time from `since` on"),
    paused: z.array(digestWaitSchema).describe("The pauses that are in force"),
    merged: z.array(digestEventSchema).describe("Newest first, as are `done` and `failed`"),
    done: z.array(digestEventSchema).describe("Ended well without a pull request"),
    failed: z.array(digestEventSchema),
    waiting: z.array(digestWaitSchema).describe("What needs a person now, the longest wait first"),
    held: z.array(digestWaitSchema).describe("What waits for another's merge, the brake or a pause"),
    counts: z
      .object({
        paused: z.int(),
        merged: z.int(),
        done: z.int(),
        failed: z.int(),
        waiting: z.int(),
        held: z.int(),
      })
      .describe("How many there are. A long list is cut short"),
    cost: digestCostSchema,
  })
  .meta({ id: "Digest" });

export type Digest = z.infer<typeof digestSchema>;
