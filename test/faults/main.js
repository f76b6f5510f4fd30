import { parseArgs } from "node:util";
import { runKills } from "./kills.js";
import { runOutage } from "./outage.js";

const USAGE = "Usage: npm run faults -- [kills] [d1] [r2] [--sessions N] [--seed N] [--minutes N]";

const MAX_PRINTED = 40;

const TRIALS = {
  kills: { sessions: 200, run: runKills },
  d1: { sessions: 18, run: (settings) => runOutage({ ...settings, store: "D1" }) },
  r2: { sessions: 18, run: (settings) => runOutage({ ...settings, store: "R2" }) },
};

function readArguments() {
  const text = { type: "string" };
  const options = { sessions: text, seed: { ...text, default: "1" }, minutes: { ...text, default: "45" } };
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  const unknown = positionals.find((name) => !Object.hasOwn(TRIALS, name));
  if (unknown) throw new Error(`There is no trial ${unknown}`);
  const numbers = Object.entries(values).map(([name, value]) => {
    if (!/^[1-9]\d{0,3}$/.test(value)) throw new Error(`--${name} takes a whole number from 1 to 9999`);
    return [name, Number(value)];
  });
  return {
    names: positionals.length > 0 ? positionals : Object.keys(TRIALS),
    ...Object.fromEntries(numbers),
  };
}

function printCounts(title, counts) {
  console.log(`  ${title}`);
  for (const [name, count] of Object.entries(counts)) console.log(`${String(count).padStart(10)}  ${name}`);
}

async function runOne(name, { sessions: size = TRIALS[name].sessions, seed, minutes }, interrupted) {
  console.log(`${name}: ${size} sessions, seed ${seed}`);
  const begunAt = Date.now();
  const seconds = () => Math.round((Date.now() - begunAt) / 1000);
  let tenths = 0;
  const onProgress = ({ merged }) => {
    if (Math.floor((10 * merged) / size) === tenths) return;
    tenths = Math.floor((10 * merged) / size);
    console.error(`  ${merged} merged after ${seconds()} s`);
  };
  const timeUp = AbortSignal.timeout(minutes * 60_000);
  const signal = AbortSignal.any([interrupted, timeUp]);
  const { problems, counts, faults, kept } = await TRIALS[name].run({ size, seed, signal, onProgress });

  printCounts("Injected", faults);
  printCounts("Done", counts);
  if (timeUp.aborted) console.log(`  Stopped after ${minutes} minutes`);
  for (const problem of problems.slice(0, MAX_PRINTED)) console.log(`  PROBLEM ${problem}`);
  console.log(`  ${problems.length} problems, in ${seconds()} s${kept ? `. The logs are in ${kept}` : ""}\n`);
  return problems.length === 0;
}

let settings;
try {
  settings = readArguments();
} catch (error) {
  console.error(`${error.message}\n${USAGE}`);
  process.exit(2);
}

const interrupt = new AbortController();
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => interrupt.abort());
for (const name of settings.names) {
  if (interrupt.signal.aborted || !(await runOne(name, settings, interrupt.signal))) process.exitCode = 1;
}
