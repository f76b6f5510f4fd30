const MINUTE_MS = 60_000;
const DAY_MS = 24 * 60 * MINUTE_MS;
const UNIT_MS: Record<string, number> = { d: DAY_MS, h: 60 * MINUTE_MS, m: MINUTE_MS, s: 1000, ms: 1 };
const MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];

const EPOCH = /(?:limit reached\||"resets_?at":\s*)(\d{10})\b/i;
const UTC_DATE = /regain access on (\d{4}-\d\d-\d\d) at (\d\d:\d\d) UTC/i;
const WAIT = /(?:try again|retry|resets?) (?:in|after) ((?:[\d.]{1,9} ?[a-z]{1,12},? ?(?:and )?){1,4})/i;
const WAIT_PART = /(\d+(?:\.\d+)?) ?(ms|milli|[dhms])/gi;
const CLOCK = new RegExp(
  "(?:try again|resets?)(?: at| on)? " +
    String.raw`(?:(?<month>${MONTHS.join("|")})[a-z]* (?<day>\d\d?)(?:st|nd|rd|th)?,? (?:(?<year>\d{4}),? )?(?:at )?)?` +
    String.raw`(?<hour>\d\d?)(?::(?<minute>\d\d))?\s?(?<half>[ap])m(?: \((?<zone>[\w/+-]+)\))?`,
  "i",
);

/** When a provider's message says that a limit ends. A clock time without a zone is in this machine's. */
export function resetTime(message: string, now: number): string | null {
  return isoTime(absolute(message) ?? afterWait(message, now) ?? onTheClock(message, now));
}

/** Null unless the protocol can carry the moment. */
export function isoTime(ms: number | undefined): string | null {
  return ms !== undefined && ms > 0 && ms < Date.UTC(10_000, 0) ? new Date(ms).toISOString() : null;
}

function absolute(message: string): number | undefined {
  const epoch = EPOCH.exec(message);
  if (epoch) return Number(epoch[1]) * 1000;
  const date = UTC_DATE.exec(message);
  return date ? Date.parse(`${date[1]}T${date[2]}Z`) : undefined;
}

function afterWait(message: string, now: number): number | undefined {
  const parts = [...(WAIT.exec(message)?.[1] ?? "").matchAll(WAIT_PART)];
  if (parts.length === 0) return undefined;
  return parts.reduce(
    (at, [, count, unit = ""]) => at + Number(count) * (UNIT_MS[unit.toLowerCase()] ?? 1),
    now,
  );
}

function onTheClock(message: string, now: number): number | undefined {
  const said = CLOCK.exec(message)?.groups;
  const wallClock = said && wallClockIn(said.zone);
  if (!said || !wallClock) return undefined;

  const hour = (Number(said.hour) % 12) + (said.half?.toLowerCase() === "p" ? 12 : 0);
  const timeOfDay = (hour * 60 + Number(said.minute ?? 0)) * MINUTE_MS;
  const moments = possibleDays(said, new Date(wallClock(now))).map((day) => {
    const wall = day + timeOfDay;
    // The second step corrects for a change of daylight saving time between the two.
    const guess = wall - (wallClock(wall) - wall);
    return wall - (wallClock(guess) - guess);
  });
  // The message leaves out the seconds, so the current minute has not passed yet.
  return moments.find((moment) => moment > now - MINUTE_MS);
}

function possibleDays(said: Record<string, string | undefined>, today: Date): number[] {
  const thisYear = today.getUTCFullYear();
  if (!said.month)
    return [0, 1].map((ahead) => Date.UTC(thisYear, today.getUTCMonth(), today.getUTCDate() + ahead));

  const month = MONTHS.indexOf(said.month.toLowerCase());
  const years = said.year ? [Number(said.year)] : [thisYear, thisYear + 1];
  return years.map((year) => Date.UTC(year, month, Number(said.day)));
}

/** Gives what a clock in the zone shows at a moment, read as if it were UTC. Null for an unknown zone. */
function wallClockIn(timeZone: string | undefined): ((ms: number) => number) | null {
  try {
    const format = new Intl.DateTimeFormat("sv-SE", { timeZone, dateStyle: "short", timeStyle: "medium" });
    return (ms) => Date.parse(`${format.format(ms).replace(" ", "T")}Z`) || ms;
  } catch (error) {
    if (error instanceof RangeError) return null;
    throw error;
  }
}
