import type { TestCheck, TestUnit } from "../reading/outline.ts";
import { STRENGTH } from "../reading/strength.ts";
import { overlap, wordsIn } from "./likeness.ts";
import { bestPairs } from "./pairing.ts";

const WILDCARD =
  /^(any\w+|Anything|ANY|atLeast\w*|atMost\w*|\w+Containing|stringMatching|an_instance_of|kind_of|\.\.)$/;
const THROWS = /^[^:]*(throw|raise|reject)/;
const MIN_SAME_SUBJECT = 0.33;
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
  // Where each check gives way to one that is as strong, in order, they have only been reworded.
  const inOrder = lost.flatMap((before, index) =>
    gained[index]?.kind === before.kind ? { before, after: gained[index] } : [],
  );
  if (inOrder.length === lost.length && lost.length === gained.length && !inOrder.some(isLoosened))
    return inOrder;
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
    before.checks,
    after.checks,
    ({ key, muted, conditions }) => `${muted} ${conditions} ${key}`,
  );
  const [moved, lost, gained] = pairEqual(changed.filter(isLive), others, ({ key }) => key);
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
  return operands.filter((token, at) => WILDCARD.test(token) || (token === "any" && operands[at + 1] === "("))
    .length;
}

function literalsIn({ expected }: TestCheck): string[] {
  return expected.filter((token) => /^["\d]/.test(token)).map((token) => token.replace(/^"/, ""));
}

/** Whether a partial match now asks for a small part of what it did, as with fewer keys or a much shorter text. */
function asksForLess({ before, after }: CheckPair): boolean {
  const now = literalsIn(after);
  const old = literalsIn(before).filter(
    (each) => now.includes(each) || !after.operands.some((token) => token.replace(/^"/, "") === each),
  );
  const sizeBeyond = (own: string[], other: string[]): number =>
    own.filter((each) => !other.includes(each)).join("").length;
  const hasNewName = after.expected.some(
    (token) => /^[a-z]/i.test(token) && !before.operands.includes(token),
  );
  const isPart = !hasNewName && now.every((part) => old.some((each) => each.includes(part)));
  const isPositive = !/^[^:]*\b(not|no|refute|wont)\b/.test(after.key) && !after.operands.includes("not");
  return isPositive && isPart && sizeBeyond(now, old) < sizeBeyond(old, now) / 2;
}

export function isLoosened(pair: CheckPair): boolean {
  const { before, after } = pair;
  if (after.strength === STRENGTH.trivial) return true;
  if (before.kind !== "assertion" || after.kind !== "assertion" || before.key === "fail") return false;
  // Naming the part of a snapshot that matters is no loss, and neither is expecting an error in place of catching it.
  const isRecast = /^[^:]*snapshot/.test(before.key) || (THROWS.test(after.key) && !THROWS.test(before.key));
  if (isRecast && after.strength >= STRENGTH.partial && literalsIn(after).length > 0) return false;
  if (after.strength !== before.strength)
    return (
      after.strength < before.strength ||
      (before.strength > STRENGTH.partial && wildcardsIn(after) > wildcardsIn(before))
    );
  const allowed = before.tolerance ?? (before.strength >= STRENGTH.partial ? 0 : Number.POSITIVE_INFINITY);
  if (after.tolerance !== null && after.tolerance > allowed) return true;
  return after.strength === STRENGTH.partial ? asksForLess(pair) : wildcardsIn(after) > wildcardsIn(before);
}

/** Whether an assertion about much the same thing now holds other words, and is no weaker. */
export function expectsOtherwise(pair: CheckPair): boolean {
  const shared = overlap(wordsIn(pair.before.operands), wordsIn(pair.after.operands));
  return pair.after.kind === "assertion" && shared >= MIN_SAME_SUBJECT && shared < 1 && !isLoosened(pair);
}
