import { z } from "zod";

const SECONDS_PER_UNIT: Record<string, number> = { ms: 0.001, s: 1, m: 60, h: 3600, d: 86_400 };
const PART = /(\d+(?:\.\d+)?)\s*(ms|s|m|h|d)\s*/gy;

/** Seconds in `90`, `30s` or `1h30m`; null when the text is no duration. */
export function parseSeconds(text: string): number | null {
  const trimmed = text.trim().toLowerCase();
  if (/^\d+(\.\d+)?$/.test(trimmed)) return Number(trimmed);

  let seconds = 0;
  let length = 0;
  for (const [part, amount, unit = ""] of trimmed.matchAll(PART)) {
    seconds += Number(amount) * (SECONDS_PER_UNIT[unit] ?? 0);
    length += part.length;
  }
  return length > 0 && length === trimmed.length ? seconds : null;
}

export function formatSeconds(seconds: number): string {
  if (seconds < 120) return `${Math.round(seconds)}s`;
  if (seconds < 7200) return `${Math.round(seconds / 60)}m`;
  if (seconds < 172_800) return `${Math.round(seconds / 3600)}h`;
  return `${Math.round(seconds / 86_400)}d`;
}

const EXPECTED = "Expected a duration: seconds, or a number with a unit such as 30s, 10m or 1h";
const ONE_YEAR_SECONDS = 365 * 86_400;

/** Resolves to seconds, the unit of a plain number, so that a resolved configuration parses to itself. */
export const durationSchema = z
  .union([z.number(), z.string()], EXPECTED)
  .transform((value) => (typeof value === "number" ? value : parseSeconds(value)))
  .pipe(z.number(EXPECTED).min(0, EXPECTED).max(ONE_YEAR_SECONDS, "A duration is at most 365d"));
