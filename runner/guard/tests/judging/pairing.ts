import type { TestUnit } from "../reading/outline.ts";
import { keyOf, spacedOut } from "../syntax/tokens.ts";
import { type Likeness, overlap, wordsOf } from "./likeness.ts";

const MIN_COVERAGE = 0.55;
const MIN_OVERLAP = 0.35;
const MIN_TITLE_OVERLAP = 0.7;
/** Beyond this many comparisons, tests are paired only by name or by equal code. */
const MAX_COMPARISONS = 1_000_000;

export interface UnitPair {
  before: TestUnit;
  after: TestUnit;
}

export interface UnitPairing {
  pairs: UnitPair[];
  gone: TestUnit[];
  added: TestUnit[];
}

const keys = new WeakMap<TestUnit, string>();

/** Equal for two units with the same code, whatever their names and places are. */
export function codeOf(unit: TestUnit): string {
  const key = keys.get(unit) ?? keyOf(unit.tokens);
  keys.set(unit, key);
  return key;
}

/** From the surest sign that two units are the same to the least sure. Null says that a sign does not apply. */
const IDENTITIES: ((unit: TestUnit) => string[] | null)[] = [
  (unit) => [unit.path, ...unit.suites, unit.name, codeOf(unit)],
  (unit) => (unit.kind === "file" ? null : [unit.name, codeOf(unit)]),
  (unit) => (unit.name ? [unit.path, ...unit.suites, unit.name] : null),
  (unit) => (unit.kind === "file" ? null : [codeOf(unit)]),
];

function pairBy({ pairs, gone, added }: UnitPairing, identityOf: (typeof IDENTITIES)[number]): UnitPairing {
  const idOf = (unit: TestUnit): string | undefined => identityOf(unit)?.concat(unit.kind).join("\n");
  const waiting = new Map<string | undefined, TestUnit[]>();
  for (const unit of added) waiting.set(idOf(unit), [...(waiting.get(idOf(unit)) ?? []), unit]);
  waiting.delete(undefined);
  const found = gone.flatMap((before) => {
    const after = waiting.get(idOf(before))?.shift();
    return after ? { before, after } : [];
  });
  return withPairs({ pairs, gone, added }, found);
}

function withPairs({ pairs, gone, added }: UnitPairing, found: UnitPair[]): UnitPairing {
  const taken = new Set(found.flatMap(({ before, after }) => [before, after]));
  const isFree = (unit: TestUnit): boolean => !taken.has(unit);
  return { pairs: [...pairs, ...found], gone: gone.filter(isFree), added: added.filter(isFree) };
}

/** Takes the best-scored candidates first, and each item at most once. */
export function bestPairs<Item>(
  candidates: { before: Item; after: Item; score: number }[],
): { before: Item; after: Item }[] {
  const taken = new Set<Item>();
  return candidates
    .toSorted((a, b) => b.score - a.score)
    .filter(({ before, after }) => !taken.has(before) && !taken.has(after) && taken.add(before).add(after));
}

function titleWords({ name }: TestUnit): Set<string> {
  const words = spacedOut(name).match(/[\p{L}\d]+/gu) ?? [];
  return new Set(words.filter((word) => !/^(test|should|it)$/.test(word)));
}

/** For each unit that has no counterpart yet, the nearest one above it that has. Units with the same one stand in the same place. */
function placesOf({ pairs, gone, added }: UnitPairing): Map<TestUnit, UnitPair | undefined> {
  const placeOf = (unit: TestUnit, side: keyof UnitPair): [TestUnit, UnitPair | undefined] => {
    const above = pairs.filter((pair) => pair[side].path === unit.path && pair[side].start <= unit.start);
    return [unit, above.sort((a, b) => a[side].start - b[side].start).at(-1)];
  };
  return new Map([
    ...gone.map((unit) => placeOf(unit, "before")),
    ...added.map((unit) => placeOf(unit, "after")),
  ]);
}

/** Pairs the units that were renamed or moved, and changed as well. */
function pairAlike(pairing: UnitPairing, likeness: Likeness): UnitPairing {
  if (pairing.gone.length * pairing.added.length > MAX_COMPARISONS) return pairing;
  const places = placesOf(pairing);
  const titles = new Map([...pairing.gone, ...pairing.added].map((unit) => [unit, titleWords(unit)]));
  const candidates = pairing.gone.flatMap((before) =>
    pairing.added.flatMap((after) => {
      if (before.kind !== after.kind || before.kind === "file") return [];
      const shared = overlap(wordsOf(before), wordsOf(after));
      const title = overlap(titles.get(before) ?? new Set(), titles.get(after) ?? new Set());
      const isInPlace = places.get(before) === places.get(after);
      if (shared < (isInPlace ? MIN_OVERLAP / 2 : MIN_OVERLAP) && title < 1) return [];
      const coverage = likeness.coverage(before, wordsOf(after));
      const isSuccessor =
        coverage >= MIN_COVERAGE &&
        (title >= MIN_TITLE_OVERLAP || likeness.isSucceededBy(before, wordsOf(after)));
      const isReplacement = isInPlace && coverage + title >= MIN_COVERAGE;
      return title === 1 || isSuccessor || isReplacement
        ? { before, after, score: shared + coverage + title + Number(isInPlace) / 4 }
        : [];
    }),
  );
  return withPairs(pairing, bestPairs(candidates));
}

/** Finds each unit of before a change among those after it, in whichever file it now is. */
export function pairUnits(before: TestUnit[], after: TestUnit[], likeness: Likeness): UnitPairing {
  return pairAlike(IDENTITIES.reduce(pairBy, { pairs: [], gone: before, added: after }), likeness);
}
