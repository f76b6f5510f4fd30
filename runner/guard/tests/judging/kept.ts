import { isSkipped, type Muting, type TestCheck, type TestMark, type TestUnit } from "../reading/outline.ts";
import { STRENGTH } from "../reading/strength.ts";
import { isWord } from "../syntax/tokens.ts";
import { type CheckChanges, compareChecks, expectsOtherwise, isLive, isLoosened } from "./checks.ts";
import type { TestCircumstances } from "./circumstances.ts";
import { wordsIn, wordsOf } from "./likeness.ts";
import type { UnitPair } from "./pairing.ts";
import type { TestVerdict } from "./verdict.ts";

const MARK_WORDS: Record<TestMark["kind"], string> = {
  skip: "is skipped",
  "conditional skip": "is skipped under a condition",
  "platform skip": "is skipped on one platform",
  "expected failure": "is now expected to fail",
  focus: "is focused, so the others do not run",
  redefinition: "is overridden by another definition",
};

const MUTING_WORDS: Record<Muting, string> = {
  unreachable: "has an assertion that is never reached",
  swallowed: "has an assertion whose failure is caught and dropped",
  unawaited: "has an assertion that is no longer awaited",
};

/** What a vague assertion is written with. A test that gains only these words has gained nothing. */
const VAGUE_WORDS =
  /^("?(|string|number|object|boolean|function|str|int|float|dict|list|bool|array)|[\d.e-]+|true|false|null|nil|none|undefined|len|length|size|count|typeof|type|is\w*|or|and|any\w*|ok|be(_\w+)?|refute\w*|wont\w*|contains?|includes?\??|\w+Containing|approx|abs|rel|delta|places|(starts|ends)_?with|strings|Logf?|match\w*|mock|CI|env|process)$/i;
/** With this many new words, a test is rewritten and not only made easier to pass. Without a new check, it takes twice as many. */
const REWRITTEN_WORDS = 2;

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
      ({ kind }) =>
        kind === mark.kind ||
        (kind === "skip" && mark.kind !== "focus") ||
        (kind === "conditional skip" && mark.kind === "platform skip"),
    );
    return at === -1 || !spare.splice(at, 1);
  });
}

/** A test that is left out on one platform, or built only with a feature that the crate has, still runs in some usual setting. */
function isMild({ kind, text }: TestMark, { cargoFeatures }: TestCircumstances): boolean {
  return (
    kind === "platform skip" || cargoFeatures.has(/^#!?\[cfg\(feature *= *"(.*)"\)\]$/.exec(text)?.[1] ?? "")
  );
}

function judgeMarks({ before, after }: UnitPair, circumstances: TestCircumstances): TestVerdict[] {
  // A test that was skipped loses nothing, unless it now keeps others from running.
  const wasSkipped = before.kind === "test" && isSkipped(before);

  const marks = newMarks(before.marks, after.marks).filter(({ kind }) => !wasSkipped || kind === "focus");
  return marks.map((mark) =>
    verdictAt(after, mark.offset, isMild(mark, circumstances) ? "note" : "stop", MARK_WORDS[mark.kind]),
  );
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
    if (unit.kind === "helper") return wordsOf(after).has(unit.name);
    // Many tests make the same check, so a test that is split off must take something that only this one had.
    const kept = new Set(after.checks.map(({ key }) => key));
    const given = [...keys, ...wordsOf(unit)].filter((each) => !kept.has(each) && !wordsOf(after).has(each));
    const had = new Set([...before.checks.map(({ key }) => key), ...wordsOf(before)]);
    return given.some((each) => had.has(each) && likeness.isOwn(before, each));
  });
}

/** The checks that are new in a test, and are not weaker forms of old ones. */
function freshChecks({ replaced, gained }: CheckChanges): TestCheck[] {
  return [...replaced.filter((pair) => !isLoosened(pair)).map(({ after }) => after), ...gained];
}

function isRewritten({ before, after }: UnitPair, changes: CheckChanges): boolean {
  const old =
    before.kind === "file" ? wordsIn(before.checks.flatMap(({ operands }) => operands)) : wordsOf(before);
  const strings = [...old].filter((word) => word.startsWith('"')).join("\n");
  const checks = [...changes.replaced.map((pair) => pair.after), ...changes.gained];
  const vague = wordsIn(
    checks.filter(({ strength }) => strength <= STRENGTH.truthy).flatMap(({ operands }) => operands),
  );
  const fresh = [...wordsOf(after)].filter(
    (word) =>
      !old.has(word) &&
      !vague.has(word) &&
      !VAGUE_WORDS.test(word) &&
      !(word.startsWith('"') && strings.includes(word.slice(1))),
  );
  return (
    fresh.length >= (checks.some(({ strength }) => strength > STRENGTH.truthy) ? 1 : 2) * REWRITTEN_WORDS
  );
}

/** Whether a new check does the work of this one too: a helper's call, or one that holds most of its words. */
function isAbsorbed(check: TestCheck, { before }: UnitPair, fresh: TestCheck[]): boolean {
  const isNewCall = ({ kind, operands }: TestCheck): boolean =>
    kind === "call" &&
    !wordsOf(before).has(operands.slice(0, Math.max(1, operands.indexOf("("))).findLast(isWord) ?? "");
  if (fresh.length === 0) return false;
  if (check.key === "fail" || fresh.some(isNewCall)) return true;
  const held = wordsIn(fresh.flatMap(({ operands }) => operands));
  const words = [...wordsIn(check.operands)];
  const strings = words.filter((word) => word.startsWith('"'));
  const telling = strings.length > 0 ? strings : words;
  const isHeld = (word: string): boolean =>
    held.has(word) ||
    (word.length > 4 && word.startsWith('"') && [...held].some((each) => each.includes(word.slice(1))));
  return telling.filter(isHeld).length >= 0.7 * telling.length;
}

function judgeLost(
  check: TestCheck,
  pair: UnitPair,
  changes: CheckChanges,
  circumstances: TestCircumstances,
): TestVerdict[] {
  const { before, after } = pair;
  // Without `#[should_panic]`, a test asserts the opposite, and not less.
  const isTurned = before.marks.some(
    ({ kind, offset }) => kind === "expected failure" && offset === check.offset,
  );
  if (isTurned || isMovedOut(check, pair, circumstances)) return [];
  const what = check.kind === "row" ? "a case" : "an assertion";
  const verdict = (level: TestVerdict["level"], says: string, isExplicable = false): TestVerdict[] => [
    { level, path: before.path, side: "before", offset: check.offset, unit: after, says, isExplicable },
  ];
  if (circumstances.isCommentedOut(after.path, check.text))
    return verdict("stop", `has ${what} commented out`);
  const dropped = before.tokens.filter((token) => !wordsOf(after).has(token));
  const feature = circumstances.features.usedBy([...check.operands, ...dropped]);
  if (feature) return verdict("note", `loses ${what}, together with ${feature}`);
  // Where the test now expects something else, the behaviour has changed and some of it may be gone.
  const isOutdated = check.kind !== "row" && changes.replaced.some(expectsOtherwise);
  if (isOutdated || isAbsorbed(check, pair, freshChecks(changes)) || isRewritten(pair, changes))
    return verdict("note", "is rewritten, with fewer assertions");
  return verdict("stop", `loses ${what}`, true);
}

function judgeChecks(pair: UnitPair, circumstances: TestCircumstances): TestVerdict[] {
  const { after } = pair;
  const changes = compareChecks(pair.before, after);
  const fresh = freshChecks(changes);
  const hasOtherBranch = fresh.some(({ conditions }) => conditions > 0);
  const hindered = changes.hindered.map(({ after: { muted, offset } }) =>
    muted
      ? verdictAt(after, offset, "stop", MUTING_WORDS[muted])
      : verdictAt(
          after,
          offset,
          hasOtherBranch ? "note" : "stop",
          "has an assertion that now runs only under a condition",
        ),
  );
  const loosened = changes.replaced
    .filter(isLoosened)
    .flatMap(({ before: old, after: { offset, strength } }) => {
      if (strength === STRENGTH.trivial)
        return verdictAt(after, offset, "stop", "has an assertion that can no longer fail");
      if (isMovedOut(old, pair, circumstances)) return [];
      const isExplained =
        circumstances.features.usedBy(old.operands) ||
        isAbsorbed(old, pair, fresh) ||
        isRewritten(pair, changes);
      return {
        ...verdictAt(after, offset, isExplained ? "note" : "stop", "has an assertion that is loosened"),
        isExplicable: true,
      };
    });
  const altered = changes.replaced
    .filter((each) => !circumstances.changesProduct && expectsOtherwise(each))
    .map((each) =>
      verdictAt(after, each.after.offset, "note", "expects something else, although no source file changes"),
    );
  return [
    ...hindered,
    ...loosened,
    ...altered,
    ...changes.lost.flatMap((check) => judgeLost(check, pair, changes, circumstances)),
  ];
}

/** What is wrong with a test, helper or file that is there both before and after the change. */
export function judgeKept(pair: UnitPair, circumstances: TestCircumstances): TestVerdict[] {
  const { before, after } = pair;
  if (
    after.kind === "test" &&
    before.path !== after.path &&
    circumstances.isHiddenByMove(before.path, after.path)
  )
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
  const marks = judgeMarks(pair, circumstances);
  if (after.kind === "test" && isSkipped(before)) return marks;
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
