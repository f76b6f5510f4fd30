// Counts the rules that would be proposed for public review comments. Usage: node test/bench/rules.js FOLDER
// FOLDER holds valid-comments.jsonl and same-finding.json, which docs/internals/review-stages.md describes.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { coveredBy, findRepeats, wishingSentences } from "../../src/core/review/wishes/repeats.ts";

/** The comments of valid-comments.jsonl name no pull request, but those of one stand together. */
const COMMENTS_PER_PULL = 7;

const folder = process.argv[2] ?? "review";
const read = (name) => readFileSync(join(folder, name), "utf8");

/** All pull requests count as one project's, and arrive one after the other. */
function measure(name, pulls) {
  const sentences = [];
  const proposals = [];
  let slowestMs = 0;
  for (const [pull, comments] of pulls.entries()) {
    for (const [index, body] of comments.entries())
      sentences.push(...wishingSentences(body).map((text) => ({ pull, url: `${pull}#${index}`, text })));
    const startedAt = performance.now();
    for (const repeat of findRepeats(sentences))
      if (!coveredBy(proposals.map(({ rule }) => rule))(repeat.rule)) proposals.push(repeat);
    slowestMs = Math.max(slowestMs, performance.now() - startedAt);
  }

  const wishing = new Set(sentences.map(({ url }) => url)).size;
  console.log(`\n${name}: ${pulls.flat().length} comments on ${pulls.length} pull requests`);
  console.log(
    `  ${wishing} have a sentence that is compared. ${proposals.length} proposals. Slowest search: ${slowestMs.toFixed(0)} ms`,
  );
  for (const { rule, sources } of proposals) {
    console.log(`  ${rule}`);
    for (const { pull, text } of sources) console.log(`      ${pull}: ${text}`);
  }
}

if (existsSync(join(folder, "same-finding.json"))) {
  const notes = read("valid-comments.jsonl")
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line).note);
  measure(
    "valid-comments.jsonl",
    Object.values(Object.groupBy(notes, (_, index) => Math.floor(index / COMMENTS_PER_PULL))),
  );
  measure(
    "same-finding.json",
    JSON.parse(read("same-finding.json")).map(({ groups }) => groups.flat()),
  );
} else {
  console.log(
    `Rules: skipped, because ${folder} has no same-finding.json. Give the data's folder as an argument.`,
  );
}
