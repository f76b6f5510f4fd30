const DAY_MS = 86_400_000;

const CALENDAR = /^(\d{4})-?(\d\d)-?(\d\d)(?!\d)/;
const WEEK = /^(\d{4})-?W(\d\d)(?:-?([1-7]))?/i;
const ORDINAL = /^(\d{4})-?(\d{3})(?!\d)/;
const TIME =
  /^(?:[T ]\s*(\d\d)(?::?(\d\d)(?::?(\d\d))?)?(?:[.,](\d+))?\s*(Z|UTC|[+-](?:[01]\d|2[0-3])(?::?[0-5]\d)?)?)?$/i;

/** The day's start in UTC, and what follows the date. */
function readDate(text: string): [number, string] | null {
  const match = CALENDAR.exec(text) ?? WEEK.exec(text) ?? ORDINAL.exec(text);
  if (!match) return null;
  const [year = 0, second = 0, third = 1] = match.slice(1).map((part) => Number(part ?? 1));
  const rest = text.slice(match[0].length);

  if (/w/i.test(match[0])) {
    // The first week is the one with January 4 in it. Each week belongs to the year of its Thursday.
    const fourth = new Date(Date.UTC(year, 0, 4));
    const monday = fourth.getTime() - ((fourth.getUTCDay() + 6) % 7) * DAY_MS;
    const week = monday + (second - 1) * 7 * DAY_MS;
    const exists = new Date(week + 3 * DAY_MS).getUTCFullYear() === year;
    return exists ? [week + (third - 1) * DAY_MS, rest] : null;
  }
  const isOrdinal = match.length === 3;
  const day = new Date(isOrdinal ? Date.UTC(year, 0, second) : Date.UTC(year, second - 1, third));
  const exists = day.getUTCFullYear() === year && (isOrdinal || day.getUTCMonth() === second - 1);
  return exists ? [day.getTime(), rest] : null;
}

function offsetMinutes(zone: string): number {
  const [, sign, hours = "0", minutes = "0"] = /([+-])(\d\d):?(\d\d)?/.exec(zone) ?? [];
  return (sign === "-" ? -1 : 1) * (Number(hours) * 60 + Number(minutes));
}

/** Milliseconds, for a calendar, week or ordinal date of ISO 8601, basic or extended. Without a zone, it is UTC. */
export function parseTime(text: string): number | null {
  const [day, rest = ""] = readDate(text.trim()) ?? [];
  const match = TIME.exec(rest);
  if (day === undefined || !match) return null;

  const [, hours = "0", minutes, seconds, fraction = "0", zone = ""] = match;
  const [h = 0, m = 0, s = 0] = [hours, minutes, seconds].map((part) => Number(part ?? 0));
  if (h > 24 || m > 59 || s > 60 || (h === 24 && m + s > 0)) return null;
  // A fraction is one of the last part that is given.
  const unitMs = seconds ? 1000 : minutes ? 60_000 : 3_600_000;
  const partMs = Math.floor(Number(`0.${fraction.slice(0, 9)}`) * unitMs + 1e-6);
  return day + ((h * 60 + m - offsetMinutes(zone)) * 60 + s) * 1000 + partMs;
}

/** In the form that sorts as text. A time that cannot be read comes before all others. */
export function sortableTime(text: string): string {
  return new Date(parseTime(text) ?? 0).toISOString();
}
