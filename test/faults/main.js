import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { parseArgs } from "node:util";
import { checkTags, runRepositories } from "../repositories/command.js";
import { GITEA } from "./forges/gitea.js";
import { runKills } from "./kills.js";
import { runOutage } from "./outage.js";

const USAGE = `Usage: npm run faults -- [kills] [gitea] [d1] [r2] [repositories] [--seed N] [--minutes N]
  For kills, gitea, d1 and r2: [--sessions N]
  For repositories:            [--cases N] [--with KIND]... [--sandbox] [--keep] [--program FILE]`;

const MAX_PRINTED = 40;

const TRIALS = {
  kills: { sessions: 200, run: runKills },
  gitea: { sessions: 200, run: (settings) => runKills({ ...settings, forge: GITEA }) },
  d1: { sessions: 18, run: (settings) => runOutage({ ...settings, store: "D1" }) },
  r2: { sessions: 18, run: (settings) => runOutage({ ...settings, store: "R2" }) },
};

const NAMES = [...Object.keys(TRIALS), "repositories"];

function readArguments() {
  const text = { type: "string" };
  const options = {
    sessions: text,
    seed: { ...text, default: "1" },
    minutes: { ...text, default: "45" },
    cases: text,
    with: { ...text, multiple: true },
    sandbox: { type: "boolean" },
    keep: { type: "boolean" },
    program: text,
  };
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  const unknown = positionals.find((name) => !NAMES.includes(name));
  if (unknown) throw new Error(`There is no trial ${unknown}`);

  const settings = { ...values };
  for (const name of ["sessions", "seed", "minutes", "cases"].filter((each) => each in values)) {
    const most = name === "seed" ? 999_999_999 : 9999;
    settings[name] = Number(values[name]);
    if (!/^[1-9]\d*$/.test(values[name]) || settings[name] > most) {
      throw new Error(`--${name} takes a whole number from 1 to ${most}`);
    }
  }
  checkTags(values.with ?? []);
  if (values.program) {
    // npm runs a script in the package's folder, and says in INIT_CWD where it was called.
    settings.program = resolve(process.env.INIT_CWD ?? ".", values.program);
    if (!existsSync(settings.program)) throw new Error(`There is no program ${settings.program}`);
  }

  const ownFlag = ["cases", "with", "sandbox", "keep", "program"].find((name) => name in values);
  if (ownFlag && positionals.some((name) => name !== "repositories")) {
    throw new Error(`--${ownFlag} is only for the trial repositories`);
  }
  const byDefault = ownFlag ? ["repositories"] : NAMES;
  return { ...settings, names: positionals.length > 0 ? positionals : byDefault };
}

function printCounts(title, counts) {
  console.log(`  ${title}`);
  for (const [name, count] of Object.entries(counts)) console.log(`${String(count).padStart(10)}  ${name}`);
}

async function runSessions(name, { sessions: size = TRIALS[name].sessions, seed, minutes }, interrupted) {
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

function runOne(name, settings, interrupted) {
  if (name !== "repositories") return runSessions(name, settings, interrupted);
  return runRepositories(
    settings,
    AbortSignal.any([interrupted, AbortSignal.timeout(settings.minutes * 60_000)]),
  );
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
