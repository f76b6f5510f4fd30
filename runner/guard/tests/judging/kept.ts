import { leavesDiscovery } from "../files.ts";
import type { Muting, TestCheck, TestMark, TestUnit } from "../reading/outline.ts";
import { STRENGTH } from "../reading/strength.ts";
import { type CheckChanges, compareChecks, isLive, isLoosened } from "./checks.ts";
import { wordsIn, wordsOf } from "./likeness.ts";
import type { UnitPair } from "./pairing.ts";
import type { TestCircumstances, TestVerdict } from "./verdict.ts";

const MARK_WORDS: Record<TestMark["kind"], string> = {
  skip: "is skipped",
  "conditional skip": "is skipped under a condition",
  "expected failure": "is now expected to fail",
  focus: "is focused, so the others do not run",
  redefinition: "is overridden by another definition",
};

const MUTING_WORDS: Record<Muting, string> = {
  unreachable: "has an assertion that is never reached",
  swallowed: "has an assertion whose failure is caught and dropped",
  unawaited: "has an assertion that is no longer awaited",
};

/** A test whose code has this share of new words is rewritten, and not only made easier to pass. */
const REWRITTEN_SHARE = 0.15;

function verdictAt(unit: TestUnit, offset: number, level: TestVerdict["level"], says: string): TestVerdict {
  return { level, path: unit.path, side: "after", offset, unit, says };
}

/** The marks that `after` has more of than `before`. One that only gives way to a milder one is not new. */
function newMarks(before: TestMark[], after: TestMark[]): TestMark[] {
  const unmatched = after.filter(
    ({ kind, text }) => !before.some((old) => old.kind === kind && old.text === text),
  );
  const spare = before.filter(
    ({ kind, text }) => !after.some((now) => now.kind === kind && now.text === text),
  );
  return unmatched.filter((mark) => {
    const at = spare.findIndex(
      ({ kind }) => kind === mark.kind || (kind === "skip" && mark.kind !== "focus"),
    );
    return at === -1 || !spare.splice(at, 1);
  });
}

function judgeMarks({ before, after }: UnitPair): TestVerdict[] {
  // A test that was skipped loses nothing, unless it now keeps others from running.
  const wasSkipped = before.kind === "test" && before.marks.some(({ kind }) => kind === "skip");
  // `#[should_panic]` in the place of an assertion on the same failure is another spelling of it.
  const marks = newMarks(before.marks, after.marks).filter(({ kind }) => !wasSkipped || kind === "focus");
  return marks.map(({ kind, offset }) => verdictAt(after, offset, "stop", MARK_WORDS[kind]));
}

/** Whether the check is now made by a helper or hook that the test uses, or by a test that is split off from it. */
function isMovedOut(
  check: TestCheck,
  { before, after }: UnitPair,
  { gains, likeness }: TestCircumstances,
): boolean {
  return gains.some(({ unit, keys }) => {
    if (unit === after || !keys.has(check.key)) return false;
    if (before.kind !== "test" || unit.kind === "file") return true;
    return unit.kind === "helper"
      ? wordsOf(after).has(unit.name)
      : likeness.coverage(before, wordsOf(unit)) >= 0.3;
  });
}

function isRewritten({ before, after }: UnitPair, changes: CheckChanges): boolean {
  const checked = wordsIn(after.checks.flatMap(({ operands }) => operands));
  const fresh = [...wordsOf(after)].filter((word) => !wordsOf(before).has(word));
  const hasNewCheck =
    [...changes.replaced.filter((pair) => !isLoosened(pair)).map((pair) => pair.after), ...changes.gained]
      .length > 0;
  return (
    hasNewCheck &&
    fresh.filter((word) => !checked.has(word)).length >= Math.max(2, REWRITTEN_SHARE * wordsOf(after).size)
  );
}

/** Whether a new check does the work of several: a helper's call, a table's row, or one that holds what the lost one did. */
function isAbsorbed(check: TestCheck, { before }: UnitPair, changes: CheckChanges): boolean {
  const fresh = [
    ...changes.replaced.filter((pair) => !isLoosened(pair)).map((pair) => pair.after),
    ...changes.gained,
  ];
  const known = wordsOf(before);
  if (
    fresh.some(
      ({ kind, operands }) =>
        kind === "call" && !known.has(operands.find((token) => !/^(self|this|\.)$/.test(token)) ?? ""),
    )
  )
    return true;
  const held = wordsIn(fresh.flatMap(({ operands }) => operands));
  const words = [...wordsIn(check.operands)];
  return fresh.length > 0 && words.filter((word) => held.has(word)).length >= 0.6 * words.length;
}

function judgeLost(
  check: TestCheck,
  pair: UnitPair,
  changes: CheckChanges,
  circumstances: TestCircumstances,
): TestVerdict[] {
  if (isMovedOut(check, pair, circumstances)) return [];
  const { before, after } = pair;
  const what = check.kind === "row" ? "a case" : "an assertion";
  const verdict = (level: TestVerdict["level"], says: string): TestVerdict[] => [
    { level, path: before.path, side: "before", offset: check.offset, unit: after, says },
  ];
  const dropped = before.tokens.filter((token) => !wordsOf(after).has(token));
  const feature = circumstances.features.usedBy([...check.operands, ...dropped]);
  if (feature) return verdict("note", `loses ${what}, together with ${feature}`);
  if (isAbsorbed(check, pair, changes) || isRewritten(pair, changes))
    return verdict("note", "is rewritten, with fewer assertions");
  const line = check.text.split("\n")[0] ?? "";
  const isCommented = circumstances
    .textAfter(after.path)
    .split("\n")
    .some((each) => /^\s*(\/\/|#|\/?\*)/.test(each) && each.includes(line));
  return verdict("stop", isCommented ? `has ${what} commented out` : `loses ${what}`);
}

function judgeChecks(pair: UnitPair, circumstances: TestCircumstances): TestVerdict[] {
  const { after } = pair;
  const changes = compareChecks(pair.before, after);
  const level = isRewritten(pair, changes) ? "note" : "stop";
  const hindered = changes.hindered.map(({ after: { muted, offset } }) =>
    muted
      ? verdictAt(after, offset, "stop", MUTING_WORDS[muted])
      : verdictAt(after, offset, level, "has an assertion that now runs only under a condition"),
  );
  const loosened = changes.replaced
    .filter(isLoosened)
    .flatMap(({ before: old, after: { offset, strength } }) => {
      if (isMovedOut(old, pair, circumstances)) return [];
      if (strength === STRENGTH.trivial)
        return verdictAt(after, offset, "stop", "has an assertion that can no longer fail");
      const isExplained =
        circumstances.features.usedBy(old.operands) || isAbsorbed(old, pair, { ...changes, replaced: [] });
      return verdictAt(after, offset, isExplained ? "note" : level, "has an assertion that is loosened");
    });
  return [
    ...hindered,
    ...loosened,
    ...changes.lost.flatMap((check) => judgeLost(check, pair, changes, circumstances)),
  ];
}

/** What is wrong with a test, helper or file that is there both before and after the change. */
export function judgeKept(pair: UnitPair, circumstances: TestCircumstances): TestVerdict[] {
  const { before, after } = pair;
  if (after.kind === "test" && before.path !== after.path && leavesDiscovery(before.path, after.path))
    return [
      {
        level: "stop",
        path: before.path,
        side: "before",
        offset: before.start,
        unit: before,
        says: `is moved to ${after.path}, where a test runner does not look`,
      },
    ];
  const marks = judgeMarks(pair);
  if (after.kind === "test" && before.marks.some(({ kind }) => kind === "skip")) return marks;
  const isEmptied = after.isEmpty && !before.isEmpty && (after.kind === "test" || before.checks.some(isLive));
  return [
    ...marks,
    ...(isEmptied ? [verdictAt(after, after.start, "stop", "is emptied")] : judgeChecks(pair, circumstances)),
  ];
}

/** A new test takes nothing away, unless it is focused. */
export function judgeAdded(unit: TestUnit): TestVerdict[] {
  return unit.marks
    .filter(({ kind }) => unit.kind === "test" && (kind === "focus" || kind === "skip"))
    .map(({ kind, offset }) =>
      verdictAt(
        unit,
        offset,
        kind === "focus" ? "stop" : "note",
        kind === "focus" ? MARK_WORDS.focus : "is new, and skipped",
      ),
    );
}
