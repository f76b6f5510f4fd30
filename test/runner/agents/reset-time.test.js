import * as fc from "fast-check";
import { expect, it } from "vitest";
import { z } from "zod";
import { resetTime } from "../../../runner/agents/reset-time.ts";

const NOW = Date.parse("2026-10-31T12:00:30Z");

it.each([
  ["You've hit your limit · resets 2pm (Asia/Shanghai)", "2026-11-01T06:00:00.000Z"],
  ["You've hit your limit · resets 7:30am (America/New_York)", "2026-11-01T12:30:00.000Z"],
  ["You've hit your limit · resets 12pm (UTC)", "2026-10-31T12:00:00.000Z"],
  ["You've hit your weekly limit · resets Jan 2 at 12am (Europe/Paris)", "2027-01-01T23:00:00.000Z"],
  ["Claude AI usage limit reached|1900000000", "2030-03-17T17:46:40.000Z"],
  ["You will regain access on 2026-11-01 at 00:00 UTC.", "2026-11-01T00:00:00.000Z"],
  ["or try again at Nov 3rd, 2026 3:05 PM.", new Date(2026, 10, 3, 15, 5).toISOString()],
  ["or try again in 2 days 17 hours 14 minutes.", "2026-11-03T05:14:30.000Z"],
  ["Please try again in 6m1.5s.", "2026-10-31T12:06:31.500Z"],
  ["Please try again in 250ms.", "2026-10-31T12:00:30.250Z"],
  ["resets 2pm (Nowhere/Known)", null],
  ["Try again later.", null],
])("reads %j", (message, expected) => {
  expect(resetTime(message, NOW)).toBe(expected);
});

it("gives a time that the protocol accepts, or none", async () => {
  const lead = fc.constantFrom("resets ", "try again at Feb ", "try again in ", "regain access on ");
  const part = fc.oneof(
    fc.nat().map(String),
    fc.nat(99).map(String),
    fc.constantFrom(" ", ", ", ":", "pm", " days", " 0000 ", " (UTC)"),
  );

  await fc.assert(
    fc.property(lead, fc.array(part), (start, parts) => {
      expect(
        z.iso
          .datetime()
          .nullable()
          .safeParse(resetTime(start + parts.join(""), NOW)).success,
      ).toBe(true);
    }),
  );
});
