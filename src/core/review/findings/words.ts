/** A text as its words, each with a weight for how much it tells. */
export type Words = Map<string, number>;

const FILLER = new Set(
  `about after all also and any are because been before being between both but can cause caused causes causing code
  consider could did does doing done due each either ensure etc even file for from function had has have having here
  how instead into issue issues its just lead leading leads less likely line lines make makes making may method might
  more must new not now only onto other our over per possible possibly potential potentially rather result resulting
  results same should since still such than that the their them then there these they this those under use used uses
  using very via was were what when where which while who why will with within without would you`.split(
    /\s+/,
  ),
);

/** Words that a finding about anything may have. */
const COMMONPLACE = new Set(
  `actual actually add allow always argument behavior behaviour break broken bug call case change check class contain
  correct create data different error exist expect fail failure field get handle incorrect invalid like logic missing
  need never object occur parameter pass prevent problem proper remove require return runtime set test type user value
  variable wrong`
    .split(/\s+/)
    .map(stem),
);

const SYNONYMS = new Map(
  [
    "null nil none undefined nullpointerexception npe",
    "race concurrent concurrently concurrency atomic atomically simultaneous",
    "throw throws thrown raise raises raised crash crashes panic exception",
    "duplicate duplicated twice redundant",
    "await awaited awaiting unawaited",
    "typo misspelled misspelling spelling",
    "inconsistent inconsistency mismatch mismatched",
    "inverted reversed swapped backwards",
    "unused unreachable dead",
  ].flatMap((group) => group.split(" ").map((word, _, [first = word]) => [word, first] as const)),
);

const COMMONPLACE_WEIGHT = 0.5;
/** `getUser` and `getOrder` are different things, so the parts of a name count for little. */
const NAME_PART_WEIGHT = 0.2;
const STEM_LENGTH = 6;
/** Marks a name from the code. */
export const NAME_SIGN = "#";

/** The place of a finding is compared apart, and two problems in one file share it. */
const FILE_NAME =
  /(?<![\w./-])[\w./-]+\.(?:[cm]?[jt]sx?|py|rb|go|java|kt|rs|php|cs|cpp|swift|s?css|html)\b[:\d-]*/g;
const UNSPACED = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}]+/gu;

export function stem(word: string): string {
  return word
    .replace(/ies$/, "y")
    .replace(/(?<=[a-z]{3})(ations?|ating|ated|ates?|ions?|ing|ed|es|ly|(?<!s)s|e)$/, "");
}

function addWord(words: Words, written: string, weight: number): void {
  const lower = written.toLowerCase();
  if (lower.length < 3 || FILLER.has(lower)) return;
  const root = stem(SYNONYMS.get(lower) ?? lower);
  const key = root.slice(0, STEM_LENGTH);
  const own = COMMONPLACE.has(root) ? Math.min(weight, COMMONPLACE_WEIGHT) : weight;
  words.set(key, Math.max(own, words.get(key) ?? 0));
}

export function wordsOf(text: string): Words {
  const words: Words = new Map();
  // A script without spaces goes by pairs of characters.
  for (const [run] of text.matchAll(UNSPACED)) {
    for (let at = 0; at + 1 < run.length; at++) words.set(run.slice(at, at + 2), 1);
  }
  for (const [word] of text
    .replace(UNSPACED, " ")
    .replace(FILE_NAME, " ")
    .matchAll(/[\p{L}\p{N}_]+/gu)) {
    const parts = word.match(/\p{Lu}+(?!\p{Ll})|\p{Lu}?[\p{Ll}\p{Lo}]+|\d+/gu) ?? [];
    if (parts.length < 2 || SYNONYMS.has(word.toLowerCase())) {
      addWord(words, word, 1);
      continue;
    }
    words.set(NAME_SIGN + parts.join("").toLowerCase(), 1);
    for (const part of parts) addWord(words, part, NAME_PART_WEIGHT);
  }
  return words;
}
