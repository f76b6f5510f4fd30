import { expect, it } from "vitest";
import { runSeeds } from "./batch.js";
import { BREAKS } from "./breaks.js";
import { Inputs } from "./invariants/inputs.js";
import { Simulator } from "./simulator.js";

/** The least of each that 500 seeds must meet. Without them, the invariants would hold for want of trying. */
const COVERAGE = {
  dropped: 500,
  repeated: 500,
  delayed: 500,
  "crashed after a commit": 500,
  "GitHub 502": 200,
  "GitHub 429": 20,
  "server down": 10,
  "runner killed": 10,
  "runner revoked": 10,
  "clock jumped forward": 10,
  "clock jumped back": 10,
  "leases lost": 10,
  "stale calls fenced out": 10,
  merges: 150,
  "merges refused by the pin": 10,
  "checks: failure": 30,
  replies: 20,
  comments: 50,
  charges: 500,
  "messages delivered": 500,
  "ended Killed": 10,
  "waiting for a person": 50,
};

it("keeps every invariant through 500 seeds of faults", async () => {
  const { seeds, counts, failures } = await runSeeds({ count: 500 });

  expect(failures, "To see why: npm run simulate -- --replay SEED").toEqual([]);
  expect(seeds).toBe(500);
  for (const [name, least] of Object.entries(COVERAGE))
    expect(counts[name] ?? 0, name).toBeGreaterThan(least);
}, 600_000);

it("replays a seed the same, whatever has run before it", async () => {
  const simulator = await Simulator.create();
  async function traceOf(seed) {
    const lines = [];
    await simulator.run(seed, (line) => lines.push(line));
    return lines;
  }
  const [first, other, again] = [await traceOf(2), await traceOf(3), await traceOf(2)];

  expect(again).toEqual(first);
  expect(other).not.toEqual(first);
});

const breaks = process.env.RONDO_EXTRA ? Object.keys(BREAKS) : ["fence", "merge-pin"];

it.for(breaks)("fails when %s is broken", async (breakName) => {
  const heard = [];
  const onFailure = (failure) => heard.push(failure);
  // One safeguard can hold up several invariants, so the first failure need not be the one that is looked for.
  const { failures } = await runSeeds({ count: 500, breakName, maxFailures: 3, onFailure });

  expect(failures.map(({ invariant }) => invariant)).toContain(BREAKS[breakName].invariant);
  expect(heard).toEqual(failures);
});

it.for([
  ["an older turn on a revoked runner", 1, { isDoomed: true }, []],
  ["an older turn on a runner that was cut off", 1, { awayAt: 20 }, []],
  ["an older turn on a runner that was back before its lease", 1, { awayAt: 5 }, ["nothing doubled"]],
  ["an older turn on a runner within reach", 1, {}, ["nothing doubled"]],
  ["a newer turn, even on a revoked runner", 3, { isDoomed: true }, ["nothing doubled"]],
])("judges a message that was dealt with, and is then read by %s", ([, fence, runner, expected]) => {
  const violated = [];
  const inputs = new Inputs({ fail: (invariant) => violated.push(invariant) });
  const finished = { fence: 2, runner: {}, leasedAt: 30 };
  inputs.prompted(finished, "word1x");
  inputs.reported(finished, [{ body: { outcome: { kind: "completed" } } }]);
  inputs.prompted({ fence, runner, leasedAt: 10 }, "word1x");

  expect(violated).toEqual(expected);
});
