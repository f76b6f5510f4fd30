// Usage: npm run bench -- [NAME...] [FOLDER]. Without a name, every benchmark runs.
// FOLDER has the labelled data in `ci-logs` and `review` and git clones in `repositories`, or is one of those.
import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { ensureBuilt, runModern } from "./toolchain.js";

/**
 * @typedef {object} Benchmark `test/bench/NAME.js`, unless it names another `file` there.
 * @property {string} [file]
 * @property {string} [data] The data set whose folder is its argument.
 * @property {string[]} [nodeFlags]
 * @property {string[]} [programs] What it needs on the PATH.
 * @property {boolean} [linuxOnly]
 */

/** @type {Record<string, Benchmark>} */
const BENCHMARKS = {
  review: { data: "review" },
  rules: { data: "review" },
  excerpt: { data: "ci-logs", nodeFlags: ["--max-old-space-size=32"] },
  guard: { data: "repositories" },
  "runner-memory": { linuxOnly: true },
  dashboard: { programs: ["chromium"] },
  webhooks: {},
  growth: {},
  metrics: {},
  tracing: {},
  idle: {},
  bill: {},
  status: {},
  tui: {},
  spawn: { programs: ["tmux"] },
  sandbox: { programs: ["tmux", "bwrap"], linuxOnly: true },
  "ci-failure": { programs: ["tmux", "gh"] },
  "idle-requests": { programs: ["tmux", "gh"] },
};

/** @param {string[]} args */
function parse(args) {
  const names = args.filter((arg) => Object.hasOwn(BENCHMARKS, arg));
  const [folder = "", ...extra] = args.filter((arg) => !names.includes(arg));
  const data = resolve(process.env.INIT_CWD ?? "", folder);
  const unknown = existsSync(data) ? extra[0] : folder;
  if (unknown !== undefined) {
    const known = Object.keys(BENCHMARKS).join(", ");
    console.error(`"${unknown}" is not a benchmark, nor the one data folder. The benchmarks are: ${known}.`);
    process.exit(2);
  }
  return { names: names.length > 0 ? names : Object.keys(BENCHMARKS), data };
}

/** @param {Benchmark} benchmark */
async function whatIsMissing({ linuxOnly, programs = [] }) {
  if (linuxOnly && process.platform !== "linux") return "Linux";
  const { findProgram } = await import(new URL("../test/support/programs.js", import.meta.url).href);
  const missing = programs.filter((program) => !findProgram(program));
  return missing.length > 0 ? `${missing.join(" and ")} on the PATH` : undefined;
}

const { names, data } = parse(process.argv.slice(2));
await ensureBuilt();

/** @param {string} name */
const dataSet = (name) => (existsSync(join(data, name)) ? join(data, name) : data);

const failed = [];
for (const name of names) {
  const benchmark = BENCHMARKS[name] ?? {};
  console.log(`\n== ${name}`);
  const missing = await whatIsMissing(benchmark);
  if (missing) {
    console.log(`Skipped: it needs ${missing}.`);
    continue;
  }

  const script = join("test", "bench", benchmark.file ?? `${name}.js`);
  const args = benchmark.data ? [dataSet(benchmark.data)] : [];
  const code = await runModern([...(benchmark.nodeFlags ?? []), script, ...args]);
  // Ctrl+C and SIGTERM are meant for the whole run.
  if (code === 130 || code === 143) process.exit(code);
  if (code !== 0) failed.push(name);
}

if (failed.length > 0) {
  console.error(`\nFailed: ${failed.join(", ")}`);
  process.exit(1);
}
