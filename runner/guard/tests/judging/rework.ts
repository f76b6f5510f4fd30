import { codeOf, type UnitPairing } from "./pairing.ts";
import type { TestVerdict } from "./verdict.ts";

/** A file is reworked when this many of its tests are changed without being weakened, and they are the majority. */
const MIN_ADAPTED_IN_FILE = 3;
/** In a change that adapts this many, such as a move to another framework, one in a file is enough. */
const MIN_ADAPTED_IN_CHANGE = 10;

/**
 * In a rework of many tests, some are merged, dropped or expressed in other ways, and a person reads them all anyway.
 * There, a test or an assertion that goes or is loosened is a note. A skip, and the like, stays a stop.
 */
export function allowForRework(verdicts: TestVerdict[], { pairs }: UnitPairing): TestVerdict[] {
  const weakened = new Set(verdicts.filter(({ level }) => level === "stop").map(({ unit }) => unit));
  const edited = pairs.filter(
    ({ before, after }) => after.kind === "test" && !weakened.has(after) && codeOf(before) !== codeOf(after),
  );
  const adapted = [
    ...edited.map(({ before }) => before),
    ...verdicts.filter(({ isAdapted }) => isAdapted).map(({ unit }) => unit),
  ];
  const isSweep = adapted.length >= Math.max(MIN_ADAPTED_IN_CHANGE, 2 * weakened.size);
  const isReworked = (path: string): boolean => {
    const [count = 0, against = 0] = [adapted, [...weakened]].map(
      (units) => units.filter((unit) => unit.path === path).length,
    );
    return count >= (isSweep ? 1 : Math.max(MIN_ADAPTED_IN_FILE, against));
  };
  const reworked = new Set([...new Set(verdicts.map(({ path }) => path))].filter(isReworked));
  return verdicts.map((verdict) =>
    verdict.level === "stop" && verdict.isExplicable && reworked.has(verdict.path)
      ? { ...verdict, level: "note", says: `${verdict.says}, in a rework of many tests` }
      : verdict,
  );
}
