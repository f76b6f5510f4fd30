import { z } from "zod";
import { PRIORITIES } from "../event/types.ts";

const jobIdsSchema = z.array(z.string().max(200)).max(2000);

/** The runner's whole present state. Saying it twice changes nothing, so any sync may be repeated. */
export const syncRequestSchema = z.object({
  protocol: z.int(),
  serial: z
    .int()
    .min(0)
    .optional()
    .describe("Rises with each sync. One that is not above the last is ignored"),
  hostname: z.string().max(255),
  slots: z.int().min(0).max(1000).describe("How many turns it runs at once. 0 takes no new job"),
  agents: z.array(z.string().max(64)).max(64).describe("The agents that are installed"),
  labels: z.array(z.string().max(64)).max(64).default([]),
  asks: z
    .array(z.string().max(64))
    .max(64)
    .default([])
    .describe("The tasks of `ask` jobs that it can do, and `ship` and `ci`"),
  features: z
    .array(z.string().max(64))
    .max(64)
    .optional()
    .describe(
      "`sandbox` if one works there, `environment` for env, services and teardown, `vetting` for guard, proof and sign_off, `stacks` for a turn's `stack`, and `steering` for messages during a turn and work that is handed back",
    ),
  desktop: z.boolean().default(false).describe("Whether it can show desktop notifications"),
  full_disk: z.string().max(4096).nullish().describe("A folder of its own whose disk has no room"),
  shown: jobIdsSchema.default([]).describe("Notifications that it has shown since the last sync"),
  leaving: z.boolean().default(false).describe("Its last sync before it exits"),
  running: jobIdsSchema.describe("Jobs that it holds on disk and has not finished"),
  finished: jobIdsSchema.describe(
    "Jobs with no process and no report left. Forgotten once this sync is answered",
  ),
});

export type SyncRequest = z.infer<typeof syncRequestSchema>;

const leaseSchema = z.object({
  job_id: z.string(),
  kind: z.enum(["turn", "cleanup", "ask", "ship", "ci"]).describe("A clean-up takes no slot"),
  project_id: z.string(),
  session_id: z.string(),
  fence: z.int().describe("Rises with each job of a session. Only the newest job is heard"),
  request_id: z.string().optional().describe("The request that caused the job. Send it as X-Request-Id"),
  traceparent: z.string().optional().describe("The parent of the job's spans, if it is traced"),
});

export type Lease = z.infer<typeof leaseSchema>;

const desktopNotificationSchema = z.object({
  id: z.string(),
  title: z.string(),
  body: z.string(),
  priority: z.enum(PRIORITIES),
});

export type DesktopNotification = z.infer<typeof desktopNotificationSchema>;

export const syncAnswerSchema = z.object({
  start: z.array(leaseSchema).describe("Leases that the runner has not yet listed as its own"),
  cancel: jobIdsSchema.describe("Running jobs to stop. The runner still sends their reports"),
  over_budget: jobIdsSchema.describe(
    "Jobs whose agent is to stop. One whose agent has finished goes on to its push",
  ),
  messages: z
    .record(z.string(), z.int())
    .optional()
    .describe("By job, a number that rises when a message comes for its turn"),
  notifications: z.array(desktopNotificationSchema).describe("Repeated until they are listed as shown"),
  exit_when_idle: z.boolean().describe("Exit once no job is held"),
  outdated_by: z.int().optional().describe("The sync was ignored. Sync again, with a serial above this one"),
});

export type SyncAnswer = z.infer<typeof syncAnswerSchema>;
