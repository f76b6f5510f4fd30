import type { GuardFinding } from "../../../src/core/model/evidence/guard.ts";
import { SOURCE } from "../../workspaces/contents/doubtful.ts";
import { lineAt } from "../objects.ts";
import { isRead, type RevisedFile } from "../revised.ts";
import { isTestFile, isTestSupport } from "./files.ts";
import { isLive } from "./judging/checks.ts";
import { type ProductText, RemovedFeatures } from "./judging/features.ts";
import { goneJudge } from "./judging/gone.ts";
import { judgeAdded, judgeKept } from "./judging/kept.ts";
import { Likeness, wordsIn, wordsOf } from "./judging/likeness.ts";
import { codeOf, pairUnits, type UnitPairing } from "./judging/pairing.ts";
import { type TestCircumstances, type TestVerdict, titleOf } from "./judging/verdict.ts";
import { type RevisedTests, readTests } from "./reading/change.ts";
import type { TestUnit } from "./reading/outline.ts";

function productTexts(files: RevisedFile[], tests: RevisedTests[]): ProductText[] {
  const mixed = new Map(tests.map(({ path, sides }) => [path, sides]));
  return files
    .filter(
      (file) => SOURCE.test(file.path) && isRead(file) && !isTestFile(file.path) && !isTestSupport(file.path),
    )
    .map(({ path, before, after }) => ({
      path,
      before: mixed.get(path)?.before.product ?? before?.text ?? "",
      after: mixed.get(path)?.after.product ?? after?.text ?? "",
    }));
}

function gainsOf({ pairs, added }: UnitPairing): TestCircumstances["gains"] {
  const changed = pairs.filter(
    ({ before, after }) => after.kind === "file" || codeOf(before) !== codeOf(after),
  );
  return [...changed, ...added.map((after) => ({ before: null, after }))].map(({ before, after }) => {
    const old = new Set(before?.checks.map(({ key }) => key));
    const checks = after.checks.filter((check) => isLive(check) && !old.has(check.key));
    // Outside its tests, a file gains only by rows of a table.
    const rows = checks.filter(({ kind }) => kind === "row").flatMap(({ operands }) => operands);
    const own =
      before && checks.length === 0
        ? []
        : [...wordsOf(after)].filter((word) => !before || !wordsOf(before).has(word));
    const words =
      after.kind === "file"
        ? wordsIn(rows)
        : new Set([...own, ...wordsIn(checks.flatMap(({ operands }) => operands))]);
    return { unit: after, words, keys: new Set(checks.map(({ key }) => key)), isNew: !before };
  });
}

function judge(files: RevisedFile[], tests: RevisedTests[]): TestVerdict[] {
  const [before = [], after = []] = (["before", "after"] as const).map((side) =>
    tests.flatMap(({ sides }) => sides?.[side].units ?? []),
  );
  const likeness = new Likeness(before);
  const pairing = pairUnits(before, after, likeness);
  const texts = new Map(files.map(({ path, after }) => [path, after?.text ?? ""]));
  const circumstances: TestCircumstances = {
    ...pairing,
    likeness,
    features: new RemovedFeatures(productTexts(files, tests), after),
    gains: gainsOf(pairing),
    textAfter: (path) => texts.get(path) ?? "",
  };
  const judgeGone = goneJudge(circumstances);
  const gone = pairing.gone
    .filter(({ kind }) => kind === "test")
    .map((unit: TestUnit) => ({
      ...judgeGone(unit),
      path: unit.path,
      side: "before" as const,
      offset: unit.start,
      unit,
    }));
  return [
    ...gone,
    ...pairing.pairs.flatMap((pair) => judgeKept(pair, circumstances)),
    ...pairing.added.flatMap(judgeAdded),
  ];
}

function unreadNotes(tests: RevisedTests[]): GuardFinding[] {
  return tests.flatMap(({ path, sides }) => {
    if (sides && !(sides.after.hasError && sides.after.units.length > 0)) return [];
    const reason = sides
      ? "A part of the file does not parse, so its tests may be misjudged."
      : "The file cannot be read, so its tests are not checked.";
    return { kind: "test", level: "note", path, line: null, reason };
  });
}

/** The tests that a change deletes, turns off or makes easier to pass. `files` is the whole change, with the texts of its code. */
export async function findWeakenedTests(files: RevisedFile[]): Promise<GuardFinding[]> {
  const tests = await readTests(files);
  if (tests.length === 0) return [];
  const byPath = new Map(files.map((file) => [file.path, file]));
  const findings = new Map<string, GuardFinding>();
  for (const { level, path, side, offset, unit, says } of judge(files, tests)) {
    const reason = `${titleOf(unit)} ${says}.`;
    const line = lineAt(byPath.get(path)?.[side]?.text ?? "", offset);
    const id = `${level} ${path} ${reason}`;
    if (!findings.has(id)) findings.set(id, { kind: "test", level, path, line, reason });
  }
  return [...findings.values(), ...unreadNotes(tests)];
}
