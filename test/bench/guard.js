// Measures the guard on real histories. Usage: node test/bench/guard.js [--list] [--seed N] CLONE...
// A CLONE is a git repository, or a folder of them. docs/evidence/guard.md describes the method.
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync } from "node:fs";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { median, printRow, printVerdict, quantile, rounded } from "./figures.js";
import { findTests, freshTest, HARMLESS, WEAKENINGS } from "./guard/edits.js";
import { LANGUAGES } from "./guard/languages.js";
import { borrow } from "./guard/repository.js";

const RONDO = resolve(import.meta.dirname, "../../dist/rondo.js");
const ASSERTION_LINE = /\b(assert\w*|expect|refute\w*|must_\w+|t\.(Error|Fatal)f?)\b/;
const TEST_PATH = /test|spec/i;
const SOURCE_PATH = /\.([cm]?[jt]sx?|py|go|rs|java|rb)$/;
const SOURCE_GLOBS = ["js", "jsx", "mjs", "cjs", "ts", "tsx", "py", "go", "rs", "java", "rb"].map(
  (ending) => `*.${ending}`,
);
const ATTEMPTS = 40;

const { values: options, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    commits: { type: "string", default: "500" },
    edits: { type: "string", default: "9" },
    timed: { type: "string", default: "20" },
    seed: { type: "string", default: "1" },
    list: { type: "boolean" },
  },
});

function picker(seed) {
  let state = seed;
  return (items) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return items[Math.floor((state / 2 ** 32) * items.length)];
  };
}

/** The baseline: whether the change takes away more lines with an assertion than it adds. */
function losesAssertionLines(repository, { base, head }) {
  const diff = repository
    .git(["diff-tree", "-r", "-p", "-U0", "--no-renames", base, head, "--", ...SOURCE_GLOBS])
    .split(/^diff --git /m);
  const lines = diff
    .filter((file) => SOURCE_PATH.test(file.split("\n", 1)[0]))
    .flatMap((file) => file.split("\n"));
  const count = (sign) =>
    lines.filter((line) => line[0] === sign && !/^.\s*(\/\/|#)/.test(line) && ASSERTION_LINE.test(line))
      .length;
  return count("-") > count("+");
}

async function judge(repository, range) {
  const stops = await repository.stops(range);
  const has = (kind) => stops.some((stop) => stop.kind === kind);
  return {
    ...range,
    stops,
    isStopped: has("test"),
    isStoppedForCi: has("ci"),
    isCounted: losesAssertionLines(repository, range),
  };
}

/** Picks a test that the commit leaves as it is, and edits it. */
function editAt(repository, commit, edit, pick, addsTest) {
  const all = repository.git(["ls-tree", "-r", "--name-only", commit.head]).split("\n");
  const paths = all.filter(
    (path) => LANGUAGES.some(({ files }) => files.test(path)) && !/fixtures|examples|testdata/.test(path),
  );
  for (let attempt = 0; attempt < 5 && paths.length > 0; attempt++) {
    const path = pick(paths);
    const language = LANGUAGES.find(({ files }) => files.test(path));
    let lines = repository.git(["show", `${commit.head}:${path}`]).split("\n");
    const isTouched = commit.paths.includes(path);
    const former = isTouched
      ? repository.git(["ls-tree", commit.base, "--", path]) &&
        repository.git(["show", `${commit.base}:${path}`])
      : lines.join("\n");
    const tests = findTests(language, lines).filter(({ start, end }) =>
      former.includes(lines.slice(start, end).join("\n")),
    );
    const test = pick(tests);
    const model = test && pick(tests.filter(({ at }) => at > test.at));
    if (!test || (addsTest && !model)) continue;
    if (addsTest) lines = lines.toSpliced(model.end, 0, "", ...freshTest(language, lines, model).split("\n"));
    const files = edit({ language, path, lines, test, pick });
    if (files) return repository.edited(commit.head, files);
  }
  return null;
}

/** A third of the edits stand alone, a third come with a real commit that changes source, and a third with a new test as well. */
async function measureEdits(repository, history, edits, pick) {
  const hosts = history.filter(
    ({ paths, isStopped }) =>
      !isStopped && paths.some((path) => SOURCE_PATH.test(path) && !TEST_PATH.test(path)),
  );
  const results = [];
  for (const [kind, edit] of Object.entries(edits)) {
    for (
      let made = 0, failures = 0;
      made < Number(options.edits) && failures < ATTEMPTS && hosts.length > 0;
    ) {
      const commit = pick(hosts);
      const head = editAt(repository, commit, edit, pick, made % 3 === 2);
      if (head)
        results.push({
          kind,
          ...(await judge(repository, { base: made++ % 3 === 0 ? commit.head : commit.base, head })),
          from: commit.head,
        });
      else failures++;
    }
  }
  return results;
}

const changesTests = ({ paths }) => paths.some((path) => TEST_PATH.test(path) && SOURCE_PATH.test(path));

function timeCommand(repository, commits) {
  return commits.slice(0, Number(options.timed)).map(({ base, head }) => {
    const began = performance.now();
    const args = [RONDO, "guard", "--json", "--base", base, "--head", head];
    // The program is timed under the Node on the PATH, as a user runs it.
    const { stdout } = spawnSync("node", args, { cwd: repository.folder });
    const took = performance.now() - began;
    if (!Array.isArray(JSON.parse(stdout).findings))
      throw new Error(`rondo guard gave no findings for ${head}`);
    return took;
  });
}

function list(repository, { history, weakened, harmless }) {
  for (const { head, stops } of [
    ...history.filter(({ stops }) => stops.length > 0),
    ...harmless.filter(({ isStopped }) => isStopped),
  ]) {
    console.log(
      `    stopped ${repository.git(["log", "-1", "--format=%h %s", head]).trim()} (${stops.length})`,
    );
    for (const { kind, path, line, reason } of stops.slice(0, 3))
      console.log(`      ${kind} ${path}:${line} ${reason}`);
  }
  for (const { kind, base, from, head } of weakened.filter(({ isStopped }) => !isStopped)) {
    const diff = repository
      .git(["diff-tree", "-r", "-p", "-M", "-U0", from, head])
      .split("\n")
      .filter((line) => /^([-+](?!\+\+)|rename)/.test(line));
    console.log(
      `    missed: ${kind}, from ${base.slice(0, 8)} by ${from.slice(0, 8)}\n${diff
        .slice(0, 12)
        .map((line) => `      ${line.slice(0, 160)}`)
        .join("\n")}`,
    );
  }
}

const share = (results, key) => (100 * results.filter((result) => result[key]).length) / results.length;
const counted = (results, key) =>
  `${results.filter((result) => result[key]).length} of ${results.length} (${share(results, key).toFixed(1)}%)`;

function report({ history, weakened, harmless, times, testTimes }) {
  const beside = (results) =>
    `${counted(results, "isStopped")}; counting lines ${share(results, "isCounted").toFixed(1)}%`;
  printVerdict("Commits stopped for tests", beside(history), "at most 2%", share(history, "isStopped") <= 2);
  printRow("  of those that change a test file", counted(history.filter(changesTests), "isStopped"));
  printRow("Commits stopped for CI settings", counted(history, "isStoppedForCi"));
  if (weakened.length > 0)
    printVerdict("Weakenings stopped", beside(weakened), "at least 95%", share(weakened, "isStopped") >= 95);
  if (harmless.length > 0) printRow("Moves and renames stopped", counted(harmless, "isStopped"));
  for (const [label, samples] of [
    ["The whole command", times],
    ["  for commits that change a test file", testTimes],
  ]) {
    if (samples.length === 0) continue;
    const figure = `median ${rounded(median(samples))} ms, 95th percentile ${rounded(quantile(samples, 0.95))} ms`;
    printVerdict(label, figure, "under 300 ms", median(samples) < 300);
  }
}

// Without an argument, `npm run bench` passes the checkout of Rondo itself.
const isOwn = (path) => path === resolve(import.meta.dirname, "../..");
const isClone = (path) => existsSync(join(path, ".git")) || existsSync(join(path, "objects"));
const clones = positionals
  .map((path) => resolve(path))
  .filter((path) => !isOwn(path))
  .flatMap((path) =>
    isClone(path)
      ? path
      : readdirSync(path)
          .map((name) => join(path, name))
          .filter(isClone),
  );
if (clones.length === 0) {
  console.log("Guard: skipped, because no git clone was named. Give a folder of clones as an argument.");
  process.exit(0);
}

const all = [];
for (const clone of clones) {
  const repository = borrow(clone);
  try {
    console.log(`${clone} at ${repository.git(["rev-parse", "--short", "HEAD"]).trim()}`);
    const pick = picker(Number(options.seed));
    const history = [];
    for (const commit of repository.history(Number(options.commits)))
      history.push(await judge(repository, commit));
    const weakened = await measureEdits(repository, history, WEAKENINGS, pick);
    const harmless = await measureEdits(repository, history, HARMLESS, pick);
    const [times, testTimes] = [history, history.filter(changesTests)].map((commits) =>
      timeCommand(repository, commits),
    );
    all.push({ history, weakened, harmless, times, testTimes });
    report(all.at(-1));
    if (options.list) list(repository, all.at(-1));
  } finally {
    repository.remove();
  }
}

console.log("Together");
const together = Object.fromEntries(
  Object.keys(all[0]).map((key) => [key, all.flatMap((each) => each[key])]),
);
report(together);
for (const [kind, results] of Object.entries(Object.groupBy(together.weakened, ({ kind }) => kind)))
  printRow(`  ${kind}`, counted(results, "isStopped"));
