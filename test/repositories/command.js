import { draw, KINDS, titleOf } from "./draw.js";
import { problemsByKind } from "./report.js";
import { missingFor, runCases } from "./trial.js";

const CASES = 2000;

/** With `--with`, the search for cases ends after this many seeds. */
const MAX_SEEDS = 200_000;

const BASIC_TAGS = ["worktree", "clone", "path", "no path", "second turn"];

/** Throws unless each name is that of a kind, or another tag that a case can have. */
export function checkTags(names) {
  const known = new Set([
    ...BASIC_TAGS,
    ...KINDS.flatMap(({ name, group, is = [] }) => [name, group, ...is]),
  ]);
  const unknown = names.find((name) => !known.has(name));
  if (unknown === undefined) return;
  throw new Error(`There is no kind ${unknown}. The kinds are: ${KINDS.map(({ name }) => name).join(", ")}`);
}

function drawCases(firstSeed, count, wanted) {
  const cases = [];
  for (let seed = firstSeed; cases.length < count && seed < firstSeed + MAX_SEEDS; seed++) {
    const drawn = draw(seed);
    if (wanted.every((tag) => drawn.tags.has(tag))) cases.push(drawn);
  }
  return cases;
}

/** The trial as `npm run faults` runs it. Prints its progress and its result, and resolves to whether it passed. */
export async function runRepositories(
  { seed, cases: count, with: wanted = [], keep, program, sandbox },
  signal,
) {
  const drawn = drawCases(seed, count ?? (keep ? 1 : CASES), wanted);
  const cases = drawn.filter((each) => missingFor(each).length === 0);
  const missing = [...new Set(drawn.flatMap(missingFor))].join(" and ");
  console.log(`repositories: ${cases.length} cases, from seed ${seed}`);
  if (missing) console.log(`  ${drawn.length - cases.length} more are skipped, for want of ${missing}`);

  const begunAt = Date.now();
  const seconds = () => Math.round((Date.now() - begunAt) / 1000);
  const results = [];
  const failed = () => results.filter(({ problems }) => problems.length > 0).length;
  const onResult = (result) => {
    results.push(result);
    const title = `seed ${result.drawn.seed} (${titleOf(result.drawn)})`;
    if (keep) {
      console.log(`=== ${title}\n${result.account ?? ""}`);
      for (const { kind, detail } of result.problems) console.log(`${kind}: ${detail}`);
    } else if (result.problems.length > 0) {
      console.error(`  ${title}: ${[...new Set(result.problems.map(({ kind }) => kind))].join("; ")}`);
    }
    if (results.length % 50 === 0)
      console.error(`  ${results.length} cases, ${failed()} failed, ${seconds()} s`);
  };
  const folders = await runCases(cases, { program, sandbox, keep, signal, onResult });

  for (const outcome of new Set(results.map((result) => result.outcome))) {
    const ended = results.filter((result) => result.outcome === outcome);
    console.log(`${String(ended.length).padStart(10)}  ${outcome}`);
  }
  for (const line of problemsByKind(results)) console.log(`  ${line}`);
  if (results.length < cases.length)
    console.log(`  Stopped with ${cases.length - results.length} cases to go`);
  const advice = failed() > 0 ? ". To look at one: npm run faults -- repositories --seed N --keep" : "";
  const kept = keep ? `. The files are in ${folders.join(" and ")}` : advice;
  console.log(`  ${failed()} of ${results.length} cases failed, in ${seconds()} s${kept}\n`);

  const isWhole = results.length === cases.length && !(missing && process.env.CI === "true");
  return failed() === 0 && cases.length > 0 && isWhole;
}
