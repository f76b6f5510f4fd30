import type { TestUnit } from "../reading/outline.ts";
import { isLive } from "./checks.ts";
import { overlap, wordsOf } from "./likeness.ts";
import { codeOf } from "./pairing.ts";
import type { TestCircumstances, TestVerdict } from "./verdict.ts";

const REWRITTEN_COVERAGE = 0.55;
/** Where several tests make way for as many assertions, less likeness is asked of each. */
const REWORKED_COVERAGE = 0.2;
const MIN_REWORKED_TESTS = 3;

function liveChecks(units: TestUnit[]): number {
  return units.reduce((sum, { checks }) => sum + checks.filter(isLive).length, 0);
}

function isRun(unit: TestUnit): boolean {
  return !unit.marks.some(({ kind }) => kind === "skip");
}

/** Returns a function that says what became of a test that the change leaves no counterpart of. */
export function goneJudge(
  circumstances: TestCircumstances,
): (test: TestUnit) => Pick<TestVerdict, "level" | "says"> {
  const { pairs, gone, added, gains, likeness, features } = circumstances;
  const remaining = [...pairs.map(({ after }) => after), ...added];
  const used = new Set(
    remaining.flatMap((unit) =>
      unit.kind === "file" ? unit.checks.flatMap(({ operands }) => operands) : unit.tokens,
    ),
  );
  const orphans = added.filter(({ kind, name }) => kind === "helper" && !used.has(name));
  const codes = new Set(remaining.filter((unit) => unit.kind === "test" && isRun(unit)).map(codeOf));
  const useful = gains.filter(
    ({ unit }) =>
      !orphans.includes(unit) &&
      isRun(unit) &&
      !unit.isEmpty &&
      (unit.checks.length === 0 || unit.checks.some(isLive)),
  );
  const freshWords = new Set(useful.flatMap(({ words }) => [...words]));
  const goneTests = gone.filter(({ kind }) => kind === "test");
  const isReworked =
    goneTests.length >= MIN_REWORKED_TESTS && liveChecks(added) >= 0.7 * liveChecks(goneTests);

  return (test) => {
    if (orphans.some((helper) => helper.name === test.name || overlap(wordsOf(helper), wordsOf(test)) >= 0.8))
      return { level: "stop", says: "is renamed or unmarked, so that a test runner no longer finds it" };
    if (!isRun(test) || test.isEmpty) return { level: "note", says: "is deleted, and checked nothing" };
    if (codes.has(codeOf(test))) return { level: "note", says: "is deleted, and an equal test remains" };
    const feature = features.subjectOf(test);
    if (feature) return { level: "note", says: `is deleted, together with ${feature}` };
    const isRewritten =
      likeness.coverage(test, freshWords) >= (isReworked ? REWORKED_COVERAGE : REWRITTEN_COVERAGE);
    return isRewritten
      ? { level: "note", says: "is replaced by other tests" }
      : { level: "stop", says: "is deleted" };
  };
}
