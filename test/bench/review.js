// Measures the review's noise filter and its matcher. Usage: node test/bench/review.js FOLDER
// FOLDER holds valid-comments.jsonl and same-finding.json, which docs/internals/review-stages.md describes.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { SAME_PROBLEM, similarity } from "../../src/core/review/findings/similarity.ts";
import { noiseIn } from "../../src/core/review/stages/noise.ts";

const folder = process.argv[2] ?? "review";
const read = (name) => readFileSync(join(folder, name), "utf8");
const row = (label, value) => console.log(`  ${label.padEnd(52)}${value}`);

function measureNoise() {
  const lines = read("valid-comments.jsonl").trim().split("\n");
  const notes = lines.map((line) => JSON.parse(line).note);
  const filters = {
    "Any of: might, may, could, possibly, perhaps": (note) =>
      /\b(might|may|could|possibly|perhaps)\b/i.test(note),
    Rondo: noiseIn,
  };
  console.log(`Valid comments let through, of ${notes.length}`);
  for (const [name, isNoise] of Object.entries(filters)) {
    const passed = notes.filter((note) => !isNoise(note)).length;
    row(name, `${passed} (${((100 * passed) / notes.length).toFixed(1)}%)`);
  }
  for (const reason of notes.flatMap((note) => noiseIn(note) ?? [])) console.log(`    lost: ${reason}`);
}

function jaccard(first, second) {
  const [a, b] = [first, second].map((text) => new Set(text.toLowerCase().match(/[a-z]{3,}/g)));
  const shared = [...a].filter((word) => b.has(word)).length;
  return shared / (a.size + b.size - shared);
}

function scoredPairs({ groups }, score) {
  const texts = groups.flatMap((group, index) => group.map((text) => ({ text, index })));
  return texts.flatMap((a, at) =>
    texts.slice(at + 1).map((b) => ({ score: score(a.text, b.text), isSame: a.index === b.index })),
  );
}

function quality(pairs, isMatch) {
  const matched = pairs.filter(isMatch);
  const right = matched.filter(({ isSame }) => isSame).length;
  return { precision: right / matched.length, recall: right / pairs.filter(({ isSame }) => isSame).length };
}

/** The threshold that is furthest above both targets. */
function bestThreshold(pairs) {
  const margin = (threshold) => {
    const { precision, recall } = quality(pairs, ({ score }) => score >= threshold);
    return Math.min(precision - 0.95, recall - 0.85);
  };
  const candidates = Array.from({ length: 100 }, (_, index) => 0.2 + index / 500);
  return candidates.map((each) => [margin(each), each]).sort(([a], [b]) => b - a)[0][1];
}

function measureMatcher() {
  const pulls = JSON.parse(read("same-finding.json"));
  const own = pulls.map((pull) => scoredPairs(pull, similarity));
  const unseen = own.flatMap((pairs) => {
    const threshold = bestThreshold(own.filter((other) => other !== pairs).flat());
    return pairs.map((pair) => ({ ...pair, threshold }));
  });
  const plain = pulls.flatMap((pull) => scoredPairs(pull, jaccard));
  const results = {
    "Jaccard index of words, from 0.15": quality(plain, ({ score }) => score >= 0.15),
    Rondo: quality(own.flat(), ({ score }) => score >= SAME_PROBLEM),
    "Rondo, with the threshold set on the other pulls": quality(
      unseen,
      (pair) => pair.score >= pair.threshold,
    ),
  };
  console.log(`\nThe same finding in other words: ${plain.length} pairs on ${pulls.length} pull requests`);
  for (const [name, { precision, recall }] of Object.entries(results)) {
    row(name, `precision ${precision.toFixed(3)}, recall ${recall.toFixed(3)}`);
  }
}

if (existsSync(join(folder, "same-finding.json"))) {
  measureNoise();
  measureMatcher();
} else {
  console.log(
    `Review: skipped, because ${folder} has no same-finding.json. Give the data's folder as an argument.`,
  );
}
