import * as fc from "fast-check";
import { expect, it } from "vitest";
import {
  durationSchema,
  formatSeconds,
  parseSeconds,
} from "../../../src/core/model/settings/values/duration.ts";

const SECONDS = { ms: 0.001, s: 1, m: 60, h: 3600, d: 86_400 };
const YEAR = 365 * SECONDS.d;

const part = fc.record({
  amount: fc.integer({ min: 0, max: 99_999 }).map((hundredths) => hundredths / 100),
  unit: fc.constantFrom(...Object.keys(SECONDS)),
  space: fc.constantFrom("", " "),
});
const parts = fc.array(part, { minLength: 1, maxLength: 4 });
const written = (list) => list.map(({ amount, unit, space }) => amount + space + unit + space).join("");

it("adds up the parts of a duration, in any case and with any spaces", async () => {
  await fc.assert(
    fc.property(parts, fc.boolean(), (list, isUpper) => {
      const sum = list.reduce((total, { amount, unit }) => total + amount * SECONDS[unit], 0);
      expect(parseSeconds(isUpper ? written(list).toUpperCase() : written(list))).toBeCloseTo(sum, 6);
    }),
  );
});

it("refuses a duration with anything foreign in it, and does not read the part before that", async () => {
  await fc.assert(
    fc.property(parts, fc.constantFrom(..."-+,_:wyxe٣"), fc.nat(), (list, foreign, place) => {
      const text = written(list);
      const at = place % (text.length + 1);
      expect(parseSeconds(text.slice(0, at) + foreign + text.slice(at))).toBeNull();
    }),
  );
});

it("makes of any value seconds up to a year, which parse to themselves, or says what it expects", async () => {
  const texts = fc.string({ unit: fc.constantFrom(..."0199. mshd-e") });
  await fc.assert(
    fc.property(fc.oneof(texts, parts.map(written), fc.double(), fc.jsonValue()), (value) => {
      const { data, error } = durationSchema.safeParse(value);
      if (error) return void expect(error.issues[0].message).toMatch(/duration/);
      expect(data >= 0 && data <= YEAR).toBe(true);
      expect(durationSchema.parse(data)).toBe(data);
    }),
    { numRuns: 500 },
  );
});

it("shows a duration in words that read back to within a quarter of it", async () => {
  await fc.assert(
    fc.property(fc.oneof(fc.nat(10_000), fc.nat(YEAR)), (seconds) => {
      expect(Math.abs(parseSeconds(formatSeconds(seconds)) - seconds)).toBeLessThanOrEqual(seconds / 4);
    }),
  );
});
