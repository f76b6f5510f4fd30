import { z } from "zod";
import { parseSeconds } from "../values/duration.ts";

const DAY_SECONDS = 86_400;
const EXPECTED = "Expected a duration from 1d to 3650d, such as 90d, or the word forever";

/** The minimum also refuses a plain `30`, which would mean seconds. */
const periodSchema = z
  .union([z.number(), z.string()], EXPECTED)
  .transform((value) =>
    typeof value === "number" ? value : (parseSeconds(value) ?? value.trim().toLowerCase()),
  )
  .pipe(
    z.union(
      [
        z.literal("forever"),
        z
          .number()
          .min(DAY_SECONDS, EXPECTED)
          .max(3650 * DAY_SECONDS, EXPECTED),
      ],
      EXPECTED,
    ),
  )
  .default(90 * DAY_SECONDS);

/** How long after a session's end each part of its history is kept, in seconds. */
export const retentionSchema = z.strictObject({ events: periodSchema, transcripts: periodSchema });

export type Retention = z.infer<typeof retentionSchema>;
