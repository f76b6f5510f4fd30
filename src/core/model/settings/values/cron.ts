import { Cron, CronPattern } from "croner";
import { z } from "zod";

/** When something recurs. */
export interface CronLine {
  cron: string;
  timezone: string;
}

/**
 * Five fields, or six with the seconds first. `sloppyRanges` allows a step from a number, as in `5/15`. `no-wildcard`
 * gives lists and ranges the same care at a change of daylight saving as a single time gets.
 */
const SYNTAX = { mode: "5-or-6-parts", sloppyRanges: true, fixedTimeRule: "no-wildcard" } as const;

const EXPECTED = 'Expected a cron line of minute, hour, day, month and weekday, such as "0 3 * * 1-5"';

/**
 * Croner takes a line with `*` or a step in its time for an interval: it drops a time that daylight saving skips, and
 * runs a repeated one twice. That is right only for a line that runs in every hour, so any other has its times listed.
 */
function withTimesListed(cron: string): string {
  const { second, minute, hour, isFixedTime } = new CronPattern(cron, undefined, SYNTAX);
  if (isFixedTime || hour.every(Boolean)) return cron;
  const lists = [second, minute, hour].map((flags) => flags.flatMap((isSet, value) => (isSet ? value : [])));
  return [...lists.map((values) => values.join(",")), ...cron.split(/\s+/).slice(-3)].join(" ");
}

/** The line's first time that is later than `after`. Null when it has none. */
export function nextTime({ cron, timezone }: CronLine, after: number): number | null {
  const times = new Cron(withTimesListed(cron), { ...SYNTAX, timezone });
  return times.nextRun(new Date(after))?.getTime() ?? null;
}

function cronProblem(cron: string): string | null {
  // Some services put a year last, as in `0 3 * * ? *`. With the seconds first, that line would run every hour.
  const fields = cron.split(/\s+/);
  if ([fields.at(-4), fields.at(-2)].includes("?")) return `Only a day or a weekday can be ?. ${EXPECTED}`;
  try {
    // A line names no year, so one that has a time after this moment has one after any.
    const first = nextTime({ cron, timezone: "UTC" }, 0);
    return first === null ? "This cron line never fires, since none of its months has such a day" : null;
  } catch (error) {
    if (!(error instanceof Error)) throw error;
    // Croner says which field is at fault, unless the fault is in the line as a whole.
    if (!("field" in error && "value" in error)) return EXPECTED;
    const field = error.field === "dayOfWeek" ? "weekday" : error.field;
    return `The ${field} of this cron line cannot be ${error.value}. ${EXPECTED}`;
  }
}

/** Offsets and abbreviations are refused. `+02:00` and `EST` know no daylight saving, and `BST` is read as Bangladesh. */
function isTimeZone(name: string): boolean {
  try {
    return (
      /^(UTC|GMT|[a-z].{3,})$/i.test(name) && Boolean(new Intl.DateTimeFormat("en-US", { timeZone: name }))
    );
  } catch (error) {
    if (error instanceof RangeError) return false;
    throw error;
  }
}

/** The two settings of a `CronLine`. */
export const cronLineShape = {
  cron: z
    .string(EXPECTED)
    .trim()
    .superRefine((cron, context) => {
      const message = cronProblem(cron);
      if (message) context.addIssue({ code: "custom", message });
    }),
  timezone: z
    .string()
    .trim()
    .refine(isTimeZone, "Unknown time zone. Expected a name such as Europe/Berlin or UTC")
    .default("UTC"),
};
