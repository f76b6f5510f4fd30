import { afterEach, beforeEach, expect, it, vi } from "vitest";
import { parseSince } from "../../cli/since.ts";

beforeEach(() => vi.useFakeTimers({ toFake: ["Date"], now: Date.parse("2026-03-15T12:00:00Z") }));
afterEach(() => vi.useRealTimers());

it.for([
  ["12h", "2026-03-15T00:00:00.000Z"],
  [" 1H 30m", "2026-03-15T10:30:00.000Z"],
  ["1.5d", "2026-03-14T00:00:00.000Z"],
  ["2w", "2026-03-01T12:00:00.000Z"],
  ["99999999999w", "1970-01-01T00:00:00.000Z"],
  ["2026-01-31T18:00+02:00", "2026-01-31T16:00:00.000Z"],
  ["2026-01-31T18:00:05.250Z", "2026-01-31T18:00:05.250Z"],
  ["2026-01-31", new Date(2026, 0, 31).toISOString()],
  ["2026-01-31 18:00", new Date(2026, 0, 31, 18).toISOString()],
])("reads --since %j", ([text, time]) => {
  expect(parseSince(text)).toBe(time);
});

it.for(["", "12", "-1h", "1mo", "h", "2026-02-30", "2026-13-01", "2026-01-31T25:00", "31/01/2026"])(
  "refuses --since %j",
  (text) => {
    expect(() => parseSince(text)).toThrow("such as 12h");
  },
);
