import type { Finding } from "../../model/review/review.ts";
import { distance } from "./finding.ts";
import { NAME_SIGN, type Words, wordsOf } from "./words.ts";

/** Set on the benchmark of docs/internals/review-stages.md, between the limits of its precision and its recall. */
export const SAME_PROBLEM = 0.298;
/** Short texts reach any ratio with one word in common. */
const LEAST_SHARED_WEIGHT = 2;
const NEARBY_LINES = 5;
const MAX_REMEMBERED = 10_000;

const remembered = new Map<string, Words>();

/** Each finding is compared with many others. */
function words(text: string): Words {
  if (remembered.size > MAX_REMEMBERED) remembered.clear();
  const known = remembered.get(text) ?? wordsOf(text);
  remembered.set(text, known);
  return known;
}

function weightOf(all: Words): number {
  return [...all.values()].reduce((sum, weight) => sum + weight, 0);
}

function sharedWeight(a: Words, b: Words): number {
  return [...a].reduce((sum, [word, weight]) => sum + Math.min(weight, b.get(word) ?? 0), 0);
}

/** From 0 to 1: the weight of the words that both have, over the geometric mean of their weights. */
export function similarity(first: string, second: string): number {
  if (first === second) return 1;
  const [a, b] = [words(first), words(second)];
  const shared = sharedWeight(a, b);
  return shared < LEAST_SHARED_WEIGHT ? 0 : shared / Math.sqrt(weightOf(a) * weightOf(b));
}

export function readAlike(first: string, second: string): boolean {
  return similarity(first, second) >= SAME_PROBLEM;
}

/** The share of a short phrase's words that a text has. */
export function coverage(phrase: string, text: string): number {
  return sharedWeight(words(phrase), words(text)) / (weightOf(words(phrase)) || 1);
}

export function isNearby(a: Finding, b: Finding): boolean {
  return (distance(a, b) ?? 0) <= NEARBY_LINES;
}

function namesIn({ description }: Finding): string[] {
  return [...words(description).keys()].filter((word) => word.startsWith(NAME_SIGN));
}

/** The same mistake in `getUser` and, further down, in `getOrder` is two findings. */
function areAboutDifferentCode(a: Finding, b: Finding): boolean {
  const [ours, theirs] = [namesIn(a), namesIn(b)];
  const shareNoName = ours.length > 0 && theirs.length > 0 && !ours.some((name) => theirs.includes(name));
  return shareNoName && !isNearby(a, b);
}

/** Above 0 when they are the same finding. Lines move between rounds, so they only decide between equals. */
export function likeness(a: Finding, b: Finding): number {
  if (a.id === b.id) return 2;
  if (a.path !== b.path) return 0;
  const score = similarity(a.description, b.description);
  if (score < SAME_PROBLEM || areAboutDifferentCode(a, b)) return 0;
  return score + 0.01 / (1 + (distance(a, b) ?? 0));
}

/** Gives each finding the earlier one that it is, if any. The best pairs come first, and none is used twice. */
export function pairUp(findings: Finding[], earlier: Finding[]): Map<Finding, Finding> {
  const candidates = findings
    .flatMap((finding) => earlier.map((other) => ({ finding, other, score: likeness(finding, other) })))
    .filter(({ score }) => score > 0)
    .sort((a, b) => b.score - a.score);

  const pairs = new Map<Finding, Finding>();
  const taken = new Set<string>();
  for (const { finding, other } of candidates) {
    if (pairs.has(finding) || taken.has(other.id)) continue;
    pairs.set(finding, other);
    taken.add(other.id);
  }
  return pairs;
}
