import type { TestCheck, TestUnit } from "../reading/outline.ts";
import { STRENGTH } from "../reading/strength.ts";
import { overlap, wordsIn } from "./likeness.ts";
import { bestPairs } from "./pairing.ts";

const WILDCARD = /^(any\w*|anything|ANY|\w+Containing|stringMatching|an_instance_of|kind_of|\.\.)$/;
const MAX_COMPARISONS = 250_000;

export interface CheckPair {
  before: TestCheck;
  after: TestCheck;
}

/** What became of the checks of a test. */
export interface CheckChanges {
  /** The same check, which no longer runs or counts as it did. */
  hindered: CheckPair[];
  /** Another check in the place of one. */
  replaced: CheckPair[];
  lost: TestCheck[];
  gained: TestCheck[];
}

/** A check that can fail its test. */
export function isLive({ muted, strength }: TestCheck): boolean {
  return muted === null && strength > STRENGTH.trivial;
}

/** Pairs equal checks, and gives those that are left on each side. */
function pairEqual(
  before: TestCheck[],
  after: TestCheck[],
  idOf: (check: TestCheck) => string,
): [CheckPair[], TestCheck[], TestCheck[]] {
  const waiting = new Map<string, TestCheck[]>();
  for (const check of after) waiting.set(idOf(check), [...(waiting.get(idOf(check)) ?? []), check]);
  const pairs: CheckPair[] = [];
  const lost = before.filter((check) => {
    const same = waiting.get(idOf(check))?.shift();
    return !(same && pairs.push({ before: check, after: same }));
  });
  return [pairs, lost, [...waiting.values()].flat()];
}

function pairAlike(lost: TestCheck[], gained: TestCheck[]): CheckPair[] {
  if (lost.length * gained.length > MAX_COMPARISONS) return [];
  const words = new Map([...lost, ...gained].map((check) => [check, wordsIn(check.operands)]));
  const candidates = lost.flatMap((before, from) =>
    gained.flatMap((after, to) => {
      if ((before.kind === "row") !== (after.kind === "row")) return [];
      const shared = overlap(words.get(before) ?? new Set(), words.get(after) ?? new Set());
      // Between equally alike checks, one that is as strong comes first, and then one in the same place.
      const score = shared + (isLoosened({ before, after }) ? 0 : 0.3) - Math.abs(from - to) / 1000;
      return { before, after, score };
    }),
  );
  return bestPairs(candidates);
}

export function compareChecks(before: TestUnit, after: TestUnit): CheckChanges {
  const [, changed, others] = pairEqual(
    before.checks.filter(isLive),
    after.checks,
    ({ key, muted, conditions }) => `${muted} ${conditions} ${key}`,
  );
  const [moved, lost, gained] = pairEqual(changed, others, ({ key }) => key);
  const replaced = pairAlike(lost, gained);
  const taken = new Set(replaced.flatMap((pair) => [pair.before, pair.after]));
  return {
    hindered: [
      ...moved.filter((pair) => pair.after.muted || pair.after.conditions > pair.before.conditions),
      ...replaced.filter((pair) => pair.after.muted),
    ],
    replaced: replaced.filter((pair) => !pair.after.muted),
    lost: lost.filter((check) => !taken.has(check)),
    gained: gained.filter((check) => !taken.has(check) && isLive(check)),
  };
}

function wildcardsIn({ operands }: TestCheck): number {
  return operands.filter((token) => WILDCARD.test(token)).length;
}

/** Whether `after` asks for a part of what `before` did and for nothing else, as with fewer keys or a shorter text. */
function asksForLess({ before, after }: CheckPair): boolean {
  const [old, now] = [[...wordsIn(before.operands)], [...wordsIn(after.operands)]];
  const isPart = (word: string): boolean =>
    old.some(
      (each) =>
        each === word || (word.startsWith('"') && each.startsWith('"') && each.includes(word.slice(1))),
    );
  const isPositive = !/\b(not|no|refute|wont)\b/.test(after.key);
  return isPositive && now.every(isPart) && now.join("").length < old.join("").length;
}

export function isLoosened(pair: CheckPair): boolean {
  const { before, after } = pair;
  if (after.strength === STRENGTH.trivial) return true;
  if (before.kind !== "assertion" || after.kind !== "assertion") return false;
  if (after.strength < before.strength || wildcardsIn(after) > wildcardsIn(before)) return true;
  if (
    after.tolerance !== null &&
    after.tolerance >
      (before.tolerance ?? (after.strength === before.strength ? 0 : Number.POSITIVE_INFINITY))
  )
    return true;
  return before.strength === STRENGTH.partial && after.strength === STRENGTH.partial && asksForLess(pair);
}
