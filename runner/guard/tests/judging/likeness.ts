import type { TestUnit } from "../reading/outline.ts";
import { isWord } from "../syntax/tokens.ts";

/** The languages' and the frameworks' own words, which say nothing about what is tested. */
const COMMON =
  /^(it|test|Test|def|func|fn|function|public|void|async|await|const|let|var|mut|do|end|if|for|in|new|return|self|this|t|T|testing|err|nil|with|as|throws|Exception|pytest|expect|require|should|not|to|(assert|must_|to[A-Z]|Error|Fatal)\w*)$/;

export function wordsIn(tokens: string[]): Set<string> {
  return new Set(tokens.filter((token) => isWord(token) && !COMMON.test(token)));
}

const cache = new WeakMap<TestUnit, Set<string>>();

/** The words of its code. */
export function wordsOf(unit: TestUnit): Set<string> {
  const words = cache.get(unit) ?? wordsIn(unit.tokens);
  cache.set(unit, words);
  return words;
}

/** The share of all their words that two sets have in common, from 0 to 1. */
export function overlap(a: Set<string>, b: Set<string>): number {
  const shared = [...a].filter((word) => b.has(word)).length;
  return shared === 0 ? 0 : shared / (a.size + b.size - shared);
}

/** The tests of one file are much alike, so a word counts for less the more of them have it. */
export class Likeness {
  readonly #counts = new Map<string, Map<string, number>>();

  constructor(units: TestUnit[]) {
    for (const unit of units) {
      const counts = this.#counts.get(unit.path) ?? new Map<string, number>();
      this.#counts.set(unit.path, counts);
      for (const word of new Set([...wordsOf(unit), ...unit.checks.map(({ key }) => key)]))
        counts.set(word, (counts.get(word) ?? 0) + 1);
    }
  }

  /** Whether no other unit of its file has this word, or a check with this key. */
  isOwn(unit: TestUnit, word: string): boolean {
    return this.#counts.get(unit.path)?.get(word) === 1;
  }

  /** Whether `others` have a word that only this unit had. A new test that is like all of its neighbours succeeds none of them. */
  isSucceededBy(unit: TestUnit, others: Set<string>): boolean {
    const own = [...wordsOf(unit)].filter((word) => this.isOwn(unit, word));
    return own.filter((word) => others.has(word)).length >= Math.max(1, own.length / 3);
  }

  /** How much of what sets the unit apart is among `others`, from 0 to 1. */
  coverage(unit: TestUnit, others: Set<string>): number {
    const counts = this.#counts.get(unit.path);
    let [covered, total] = [0, 0];
    for (const word of wordsOf(unit)) {
      const weight = 1 / (counts?.get(word) ?? 1);
      total += weight;
      if (others.has(word)) covered += weight;
    }
    return total === 0 ? 0 : covered / total;
  }
}
