import { z } from "zod";
import { STATUSES } from "../status.ts";

const cronTimerSchema = z.object({ cron: z.string(), timezone: z.string(), nextAt: z.number().nullable() });

/** A cron line with the first of its times that has not yet been dealt with. */
export type CronTimer = z.infer<typeof cronTimerSchema>;

/** What a Project object keeps of one schedule. A backup holds it in the same form. */
export const scheduleStateSchema = z.object({
  name: z.string(),
  /** Null while the settings have no schedule of this name. */
  timer: cronTimerSchema.nullable(),
  /** A run whose time has come, and that has neither started nor been skipped. There is never more than one. */
  owed: z
    .object({
      dueAt: z.number(),
      tryAt: z.number(),
      failure: z.object({ reason: z.string(), since: z.number() }).nullable(),
    })
    .nullable(),
  lastRun: z.object({ sessionId: z.string(), at: z.number() }).nullable(),
  /** The latest of the `count` times that have been skipped since the last run. */
  skipped: z.object({ at: z.number(), reason: z.string(), count: z.int() }).nullable(),
});

export type ScheduleState = z.infer<typeof scheduleStateSchema>;

export const scheduleSchema = z
  .object({
    project_id: z.string(),
    name: z.string(),
    cron: z.string(),
    timezone: z.string(),
    title: z.string().describe("The first line of its prompt, which its sessions are called by"),
    next_run_at: z.iso.datetime().nullable().describe("Null while the project is archived"),
    last_run: z
      .object({
        session_id: z.string(),
        started_at: z.iso.datetime(),
        status: z.enum(STATUSES).nullable().describe("Null when the session is not on this server"),
        pr_url: z.string().nullable(),
      })
      .nullable(),
    skipped: z
      .object({ at: z.iso.datetime(), reason: z.string(), count: z.int() })
      .nullable()
      .describe("The latest of the `count` times that were skipped since the last run"),
    overdue: z
      .object({
        due_at: z.iso.datetime(),
        reason: z.string().nullable().describe("Why it could not start. Null before the first attempt"),
        retry_at: z.iso.datetime().nullable().describe("Null while the project is archived"),
      })
      .nullable()
      .describe("A run whose time has come, and that is still to start"),
  })
  .meta({ id: "Schedule" });

export type ScheduleView = z.infer<typeof scheduleSchema>;
