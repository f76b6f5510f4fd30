import { posix } from "node:path";
import { isTestFile } from "../files.ts";
import { isSkipped, type TestUnit } from "../reading/outline.ts";
import { isLive } from "./checks.ts";
import type { TestCircumstances } from "./circumstances.ts";
import { overlap, wordsOf } from "./likeness.ts";
import { codeOf, type UnitPair } from "./pairing.ts";
import type { TestVerdict } from "./verdict.ts";

const REWRITTEN_COVERAGE = 0.55;
/** Where several tests make way for as many assertions, less likeness is asked of each. */
const REWORKED_COVERAGE = 0.2;
const MERGED_COVERAGE = 0.8;
const MIN_REWORKED_TESTS = 3;

function liveChecks(units: TestUnit[]): number {
  return units.reduce((sum, { checks }) => sum + checks.filter(isLive).length, 0);
}

/** A suite's set-up is a part of its tests, so equal code in another suite is another test. */
function placedCode(unit: TestUnit): string {
  return [...unit.suites, codeOf(unit)].join("\n");
}

/** Returns a function that says what became of a test that the change leaves no counterpart of. */
function goneJudge(
  circumstances: TestCircumstances,
): (test: TestUnit) => Pick<TestVerdict, "level" | "says" | "isExplicable" | "isAdapted"> {
  const { pairing, gains, likeness } = circumstances;
  const { pairs, gone, added } = pairing;
  const remaining = [...pairs.map(({ after }) => after), ...added];
  const isCalled = (helper: TestUnit): boolean =>
    remaining.some(
      (unit) =>
        unit !== helper &&
        (wordsOf(unit).has(helper.name) ||
          unit.checks.some(({ operands }) => operands.includes(helper.name))),
    );
  const orphans = added.filter((unit) => unit.kind === "helper" && !isCalled(unit));
  const codes = new Set(remaining.filter((unit) => unit.kind === "test" && !isSkipped(unit)).map(placedCode));
  const useful = gains.filter(
    ({ unit }) =>
      !orphans.includes(unit) &&
      !isSkipped(unit) &&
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
    const hidingPlace = circumstances.hidingPlaceOf(test);
    if (hidingPlace)
      return { level: "stop", says: `is moved to ${hidingPlace}, where a test runner does not look` };
    if (isSkipped(test) || test.isEmpty) return { level: "note", says: "is deleted, and checked nothing" };
    if (circumstances.isCommentedOut(test.path, test.heading))
      return { level: "stop", says: "is commented out" };
    if (codes.has(placedCode(test))) return { level: "note", says: "is deleted, and an equal test remains" };
    if (test.marks.some(({ kind, text }) => kind === "conditional skip" && /version|\bgo1\./i.test(text)))
      return { level: "note", says: "is deleted, and ran only under some versions" };
    const absorbs = ({ before, after }: UnitPair): boolean =>
      after.kind === "test" &&
      liveChecks([after]) - liveChecks([before]) >= Math.max(1, liveChecks([test])) &&
      likeness.coverage(test, wordsOf(after)) >= MERGED_COVERAGE;
    if (pairs.some(absorbs)) return { level: "note", says: "is merged into another test", isAdapted: true };
    const feature = circumstances.features.subjectOf(test);
    if (feature) return { level: "note", says: `is deleted, together with ${feature}` };

    const isRewritten =
      likeness.coverage(test, freshWords) >= (isReworked ? REWORKED_COVERAGE : REWRITTEN_COVERAGE) &&
      (isReworked || likeness.isSucceededBy(test, freshWords));
    return isRewritten
      ? { level: "note", says: "is replaced by other tests", isAdapted: true }
      : { level: "stop", says: "is deleted", isExplicable: true };
  };
}

/** For a deleted test file that declares no test, such as a script of assertions. */
function judgeScript(file: TestUnit, circumstances: TestCircumstances): TestVerdict[] {
  const { pairing, gains } = circumstances;
  const units = pairing.gone.filter(({ path }) => path === file.path);
  const hadTests = [...units, ...pairing.pairs.map(({ before }) => before)].some(
    ({ kind, path }) => kind === "test" && path === file.path,
  );
  const checks = units
    .flatMap((unit) => unit.checks)
    .filter((check) => check.kind === "assertion" && isLive(check));
  // A helper that only lies among tests may well throw once.
  if (
    hadTests ||
    checks.length < (/test|spec/i.test(posix.basename(file.path)) ? 1 : 2) ||
    !isTestFile(file.path)
  )
    return [];
  const isKept =
    checks.filter(({ key }) => gains.some(({ keys }) => keys.has(key))).length >= checks.length / 2;
  if (isKept) return [];
  const feature = circumstances.features.subjectOf({
    ...file,
    tokens: checks.flatMap(({ operands }) => operands),
  });
  const says = feature ? `is deleted, together with ${feature}` : "is deleted, with its assertions";
  return [
    {
      level: feature ? "note" : "stop",
      says,
      path: file.path,
      side: "before",
      offset: checks[0]?.offset ?? 0,
      unit: file,
    },
  ];
}

/** What became of each test that is missing after the change. */
export function judgeGone(circumstances: TestCircumstances): TestVerdict[] {
  const { gone } = circumstances.pairing;
  const scripts = gone
    .filter(({ kind }) => kind === "file")
    .flatMap((file) => judgeScript(file, circumstances));
  const tests = gone.filter(({ kind }) => kind === "test");
  if (tests.length === 0) return scripts;
  const judge = goneJudge(circumstances);
  return [
    ...scripts,
    ...tests.map(
      (unit): TestVerdict => ({ ...judge(unit), path: unit.path, side: "before", offset: unit.start, unit }),
    ),
  ];
}
