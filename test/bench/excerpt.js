// Measures the CI log excerpt. Usage: node test/bench/excerpt.js [FOLDER]
// FOLDER holds NAME.log.gz files and signals.json, which lists each log's signals as accepted spellings.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { stripVTControlCharacters } from "node:util";
import { gunzipSync } from "node:zlib";
import { createExcerpter, DEFAULT_EXCERPT_BYTES, excerptText } from "../../src/core/ci/excerpt.ts";
import { classifyFailure } from "../../src/core/ci/triage.ts";
import { ACTIONS_MESSAGES } from "../../src/forges/github/actions-messages.ts";

const MEGABYTE = 1_000_000;
const folder = process.argv[2] ?? "ci-logs";

const withoutColour = (text) => stripVTControlCharacters(text).replace(/\^\[\[[\d;]*m/g, "");
const comparable = (text) => withoutColour(text).replace(/\s+/g, " ");
const lastBytes = (lines) => Buffer.from(lines.join("\n")).subarray(-DEFAULT_EXCERPT_BYTES).toString();

function linesOf(log) {
  const lines = withoutColour(log).trimEnd().split("\n");
  return lines.map((line) => line.replace(/^\ufeff?\d{4}-\S+Z /, ""));
}

function nearErrorWords(lines) {
  const isError = lines.map((line) => /error|fail|fatal|exception|panic/i.test(line));
  return lines.filter((_, index) => isError.slice(Math.max(0, index - 3), index + 4).includes(true));
}

function upToLastError(lines) {
  const last = lines.findLastIndex((line) => line.includes("##[error]"));
  return last < 0 ? lines : lines.slice(0, last + 1);
}

const METHODS = {
  "Last 20 lines": (log) => linesOf(log).slice(-20).join("\n"),
  "Last 50 lines": (log) => linesOf(log).slice(-50).join("\n"),
  "Within 3 lines of an error word, last 8,000 bytes": (log) => lastBytes(nearErrorWords(linesOf(log))),
  "The 8,000 bytes up to the last ##[error]": (log) => lastBytes(upToLastError(linesOf(log))),
  "Rondo, 4,000 bytes": (log) => excerptText(log, 4000),
  "Rondo, 6,000 bytes": (log) => excerptText(log, 6000),
  "Rondo, 8,000 bytes": (log) => excerptText(log, 8000),
};

function missedSignals(excerpt, signals) {
  const text = comparable(excerpt);
  return signals.filter((spellings) => !spellings.some((spelling) => text.includes(comparable(spelling))));
}

function measureSignals() {
  const index = join(folder, "signals.json");
  if (!existsSync(index)) {
    console.log(`Signals: skipped, because ${index} does not exist. Give the data's folder as an argument.`);
    return;
  }

  const cases = Object.entries(JSON.parse(readFileSync(index, "utf8"))).map(([name, signals]) => {
    return { name, signals, log: gunzipSync(readFileSync(join(folder, `${name}.log.gz`))).toString() };
  });
  const total = cases.flatMap(({ signals }) => signals).length;

  console.log(`Signals kept, of ${total} in ${cases.length} logs`);
  for (const [method, excerpt] of Object.entries(METHODS)) {
    const missed = cases.flatMap(({ log, signals }) => missedSignals(excerpt(log), signals));
    console.log(`  ${method.padEnd(52)}${total - missed.length}`);
  }

  console.log("\nTriage of each excerpt, and the signals that it misses");
  for (const { name, log, signals } of cases) {
    const text = excerptText(log, DEFAULT_EXCERPT_BYTES);
    console.log(
      `  ${name.padEnd(52)}${classifyFailure({ conclusion: "failure", text }, ACTIONS_MESSAGES).kind}`,
    );
    for (const [spelling] of missedSignals(text, signals)) console.log(`    missed: ${spelling}`);
  }
}

function testRunLine(index) {
  const text =
    index % 50 === 0
      ? `ERROR worker ${index} could not reach the queue`
      : `\x1b[32m✓\x1b[0m orders/checkout.test.js > totals basket ${index} (${index % 90} ms)`;
  return `2026-01-05T10:00:00.0000000Z ${text}\n`;
}

const repeatLines = (line) => Buffer.from(Array.from({ length: 10_000 }, (_, index) => line(index)).join(""));

const GENERATED = [
  ["A test run", 500, () => repeatLines(testRunLine)],
  ["An error on every line", 50, () => repeatLines((index) => `src/a.c:${index}:1: error: expected ';'\n`)],
  ["One endless line", 200, () => Buffer.alloc(MEGABYTE, "x")],
  ["Binary junk", 50, () => Buffer.alloc(MEGABYTE).map(() => Math.random() * 256)],
];

function measureSpeed() {
  console.log("\nGenerated logs (memory is the peak of the whole Node process so far)");
  for (const [name, megabytes, generate] of GENERATED) {
    const chunk = generate();
    const excerpter = createExcerpter(DEFAULT_EXCERPT_BYTES);
    const startMs = performance.now();
    let peakHeapBytes = 0;
    for (let written = 0; written < megabytes * MEGABYTE; written += chunk.length) {
      excerpter.write(chunk);
      peakHeapBytes = Math.max(peakHeapBytes, process.memoryUsage().heapUsed);
    }
    excerpter.finish();

    const speed = Math.round(megabytes / ((performance.now() - startMs) / 1000));
    const heap = Math.round(peakHeapBytes / MEGABYTE);
    const resident = Math.round((process.resourceUsage().maxRSS * 1024) / MEGABYTE);
    console.log(
      `  ${`${name}, ${megabytes} MB`.padEnd(34)}${speed} MB/s, heap ${heap} MB, resident ${resident} MB`,
    );
  }
}

// Speed comes first, so that the real logs do not count towards its memory.
measureSpeed();
console.log();
measureSignals();
