import { parseTime } from "../backlog/intake/time.ts";
import { Refusal } from "../model/refusal.ts";
import { parseSeconds } from "../model/settings/values/duration.ts";
import { iso } from "../model/text/time.ts";

const EXPECTED =
  "Expected a duration such as 12h or 7d, or a time such as 2026-01-31 or 2026-01-31T08:00+01:00";

/** A number without a unit is no duration here, since nobody who writes `12` means seconds. */
function secondsIn(text: string): number | null {
  if (/^[\d.]+$/.test(text)) return null;
  return parseSeconds(text.replace(/(\d+(?:\.\d+)?)\s*w/i, (_, weeks) => `${Number(weeks) * 7}d`));
}

/** The start of a period that ends now, from its length or from a time of ISO 8601. A time without a zone is UTC. */
export function periodStart(text: string, now: number): number {
  const seconds = secondsIn(text.trim());
  const since = seconds === null ? parseTime(text) : Math.round(now - seconds * 1000);
  if (since === null) throw new Refusal(400, `since: ${EXPECTED}`);
  if (since > now) throw new Refusal(400, `since: ${iso(since)} is in the future`);
  return Math.max(since, 0);
}
