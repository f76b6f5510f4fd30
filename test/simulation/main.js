import { availableParallelism } from "node:os";
import { Command, InvalidArgumentError, Option } from "commander";
import { runSeeds } from "./batch.js";
import { BREAKS } from "./breaks.js";
import { STORIES, seedsOf } from "./scenario.js";
import { Simulator } from "./simulator.js";

function positive(text) {
  if (!/^[1-9]\d{0,8}$/.test(text))
    throw new InvalidArgumentError("Expected a whole number from 1 to 999999999.");
  return Number(text);
}

const options = new Command("npm run simulate --")
  .description("Runs the real objects against models of GitHub and runners, under seeded faults")
  .option("--seeds <count>", "how many seeds to run", positive, 100_000)
  .option("--first <seed>", "the first seed", positive, 1)
  .addOption(new Option("--story <story>", "run only the seeds that have this story").choices(STORIES))
  .option("--threads <count>", "how many to run at once", positive, availableParallelism())
  .option("--max-failures <count>", "stop once this many have failed", positive, 10)
  .addOption(
    new Option("--replay <seed>", "print the trace of one seed")
      .argParser(positive)
      .conflicts(["seeds", "first", "story"]),
  )
  .addOption(new Option("--break <safeguard>", "take a safeguard out first").choices(Object.keys(BREAKS)))
  .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : 2))
  .parse()
  .opts();

async function replay() {
  const simulator = await Simulator.create(options.break);
  const { violation } = await simulator.run(options.replay, console.log);
  console.log(
    violation ? `Violated "${violation.invariant}": ${violation.message}` : "Every invariant held.",
  );
  return violation === null;
}

function describe({ seed, invariant, message }) {
  return `Seed ${seed} violated "${invariant}": ${message}`;
}

async function explore() {
  const { seeds: count, break: breakName } = options;
  const begunAt = performance.now();
  const onProgress = (begun, failed) => console.error(`${begun} of ${count} seeds, ${failed} failed`);
  const onFailure = (failure) => console.error(describe(failure));
  const interruption = new AbortController();
  const { signal } = interruption;
  process.on("SIGINT", () => interruption.abort());
  const order = {
    ...options,
    seeds: seedsOf({ ...options, count }),
    breakName,
    onProgress,
    onFailure,
    signal,
  };
  const { seeds, counts, failures } = await runSeeds(order);

  for (const name of Object.keys(counts).sort()) console.log(`${String(counts[name]).padStart(12)}  ${name}`);
  const { user, system } = process.cpuUsage();
  const time = `${Math.round((performance.now() - begunAt) / 1000)} s (${Math.round((user + system) / 1e6)} s of CPU)`;
  console.log(`\n${seeds} seeds from ${options.first} in ${time}. ${failures.length} failed.`);
  for (const failure of failures) console.log(describe(failure));
  if (failures.length > 0) {
    const broken = breakName ? ` --break ${breakName}` : "";
    console.log(`To see why: npm run simulate -- --replay ${failures[0].seed}${broken}`);
  }
  return failures.length === 0 && seeds === count;
}

process.exitCode = (await (options.replay ? replay() : explore())) ? 0 : 1;
