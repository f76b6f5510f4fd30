import { z } from "@hono/zod-openapi";
import { parseSeconds } from "../../core/model/settings/values/duration.ts";
import { STATUSES } from "../../core/model/status.ts";
import { EXPECTED_STATUSES, parseStatuses } from "../../core/model/status-names.ts";
import { iso } from "../../core/model/text/time.ts";

const EXPECTED_SINCE = "Expected a duration such as 12h, a day such as 2026-01-31, or a time with its zone";
const timeSchema = z.union([z.iso.date(), z.iso.datetime({ offset: true })]);

/** A number without a unit is refused, since it could be meant as a duration or as a Unix time. */
function timeIn(text: string): string | null {
  if (timeSchema.safeParse(text).success) return iso(Date.parse(text));
  const seconds = /[a-z]$/i.test(text) ? parseSeconds(text) : null;
  return seconds === null ? null : iso(Math.max(0, Date.now() - seconds * 1000));
}

/** The filters in the query of the list of sessions. */
export const sessionFilterShape = {
  status: z
    .union([z.string(), z.array(z.string())])
    .transform((names) => parseStatuses([names].flat().join(",")))
    .pipe(z.array(z.enum(STATUSES), EXPECTED_STATUSES))
    .optional()
    .describe("Only these statuses, separated by commas. It implies `all=true`"),
  since: z
    .string()
    .transform(timeIn)
    .pipe(z.string(EXPECTED_SINCE))
    .optional()
    .describe(
      "Only those that began, changed or ended since this time, day in UTC, or duration such as 12h. It implies `all=true`",
    ),
};
