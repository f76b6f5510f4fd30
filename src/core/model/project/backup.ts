import { z } from "zod";
import { scheduleStateSchema } from "../schedule/schedule.ts";
import { parsedJson } from "../text/json.ts";
import { pauseSchema } from "./pause.ts";

export const BACKUP_FORMAT = "rondo-backup";
/** In version 1, live sessions have no version of their own, and are upgraded as they arrive. */
export const BACKUP_VERSION = 2;

export const ROWS_PER_PAGE = 200;
export const OBJECTS_PER_PAGE = 100;
export const RECEIPTS_PER_PAGE = 1000;
/** A page ends with the item that takes it past this. */
export const BYTES_PER_PAGE = 1024 * 1024;
/** Leaves room for a last item of 2 MB, escaped. */
export const MAX_PAGE_BYTES = 16 * 1024 * 1024;

export const backupIdSchema = z.string().regex(/^[\w-]{1,100}$/, "Expected an id");
const nameSchema = z.string().regex(/^\w{1,64}$/, "Expected a table's or a column's name");

/** Below the organization's folder in R2. */
export const objectKeySchema = z
  .string()
  .max(500)
  .regex(/^[\w-]+(\/[\w-][\w.-]*)+$/, "Expected the key of a stored file");

export const manifestSchema = z.object({
  format: z.literal(BACKUP_FORMAT),
  version: z.literal([1, BACKUP_VERSION], `This release reads the format up to version ${BACKUP_VERSION}`),
  id: backupIdSchema,
  created_at: z.iso.datetime(),
  /** Who made it. What was theirs becomes the restorer's. */
  user_id: z.string().max(200),
  /** The old server has stopped working on its projects. */
  moved: z.boolean(),
  projects: z.array(backupIdSchema),
  /** By notifier, the time until which the digests that it has been sent reach. */
  digest_marks: z.record(z.string(), z.number()).optional(),
  pauses: z.array(pauseSchema).optional(),
  /** `until` is the last row that belongs to the backup. */
  tables: z.array(z.object({ name: nameSchema, columns: z.array(nameSchema).min(1), until: z.int() })),
});

export type Manifest = z.infer<typeof manifestSchema>;

const receiptSchema = z.object({
  key: z.string(),
  fingerprint: z.string().nullable(),
  value: z.string(),
  at: z.number(),
});

export type Receipt = z.infer<typeof receiptSchema>;

/** The effects that the new server cannot work out again from a session's state. */
export const CARRIED_TASKS = [
  "open_pull",
  "rerun",
  "reply",
  "post_review",
  "update_tracker",
  "drop_checkpoints",
  "notify",
] as const;

/** Backups from earlier releases name the issue or pull request by `number`, and later ones by `id`. */
const requestSchema = z.looseObject({ repository: z.string() });

const liveSessionSchema = z.object({
  state: z.looseObject({
    id: backupIdSchema,
    userId: z.string().nullable(),
    branch: z.string(),
    base: z.string(),
    serial: z.int().min(0),
    fence: z.int().min(0),
    paused: z.boolean(),
    createdAt: z.number(),
    lastActivityAt: z.number(),
    queue: z.array(z.looseObject({ id: z.string(), text: z.string() })),
    workspaces: z.array(z.looseObject({ runnerId: z.string() })),
    cost: z.looseObject({ nanoUsd: z.number().nullable() }),
  }),
  tasks: z.array(z.looseObject({ type: z.enum(CARRIED_TASKS) })),
});

export type LiveSession = z.infer<typeof liveSessionSchema>;

const backlogRowSchema = z.object({
  key: backupIdSchema,
  state: z.string().refine((text) => parsedJson(text) instanceof Object, "Expected JSON"),
  issue_id: z.string().nullable(),
  decision_id: z.string().nullable(),
  rests_since: z.number().nullable(),
});

export type BacklogRow = z.infer<typeof backlogRowSchema>;

/** A part of what a Project object holds. */
export const projectStateSchema = z.object({
  sessions: z.array(liveSessionSchema),
  backlog: z.array(backlogRowSchema).optional(),
  schedules: z.array(scheduleStateSchema).optional(),
  receipts: z.array(receiptSchema).max(RECEIPTS_PER_PAGE),
  /** Labels and comments on the forge: those that are seen and not yet served, and how far they have been read. */
  intake: z
    .object({
      requests: z.array(
        z.union([requestSchema.extend({ id: z.string() }), requestSchema.extend({ number: z.int() })]),
      ),
      cursors: z.record(z.string(), z.object({ from: z.number(), seen: z.number() })),
    })
    .nullable(),
});

export type ProjectState = z.infer<typeof projectStateSchema>;

export const rowsSchema = z.array(z.array(z.union([z.string(), z.number(), z.null()]))).max(ROWS_PER_PAGE);
export type Rows = z.infer<typeof rowsSchema>;

export const objectsSchema = z
  .array(z.object({ key: objectKeySchema, base64: z.base64() }))
  .max(OBJECTS_PER_PAGE);
export type Objects = z.infer<typeof objectsSchema>;

/** What one request restores. */
export const pageSchema = z.discriminatedUnion("kind", [
  z.object({
    kind: z.literal("rows"),
    table: nameSchema,
    columns: z.array(nameSchema).min(1),
    rows: rowsSchema,
  }),
  z.object({ kind: z.literal("objects"), objects: objectsSchema }),
  z.object({ kind: z.literal("project"), project: backupIdSchema, state: projectStateSchema }),
]);

export type Page = z.infer<typeof pageSchema>;
