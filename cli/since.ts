import { InvalidArgumentError } from "commander";

export const SINCE_FORMS = "a duration such as 12h or 7d, or a date such as 2026-01-31 or 2026-01-31T18:00";

const UNIT_MS: Record<string, number> = { s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000, w: 604_800_000 };
const DURATION_PART = /(\d+(?:\.\d+)?) ?([smhdw]) ?/g;
const DATE = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[+-]\d\d:\d\d)?)?$/;

function durationMs(text: string): number | null {
  if (text === "" || text.replace(DURATION_PART, "") !== "") return null;
  const parts = [...text.matchAll(DURATION_PART)];
  return parts.reduce((sum, [, amount, unit = ""]) => sum + Number(amount) * (UNIT_MS[unit] ?? 0), 0);
}

/** A date or a time without a zone is in this machine's. */
function timeOfDate(text: string): number | null {
  const [, day, time = "00:00", zone = ""] = DATE.exec(text) ?? [];
  const moment = Date.parse(`${day}T${time}${zone}`);
  if (!day || Number.isNaN(moment)) return null;
  // JavaScript would read February 30 as a day in March.
  return new Date(day).toISOString().startsWith(day) ? moment : null;
}

/** The parser for `--since`. It returns the time in ISO 8601, in UTC. */
export function parseSince(text: string): string {
  const ago = durationMs(text.trim().toLowerCase());
  const time = ago === null ? timeOfDate(text.trim().toUpperCase()) : Date.now() - ago;
  if (time === null) throw new InvalidArgumentError(`Expected ${SINCE_FORMS}.`);
  return new Date(Math.max(0, time)).toISOString();
}
