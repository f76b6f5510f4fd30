import { expect, it } from "vitest";
import { runSeeds } from "./batch.js";
import { BREAKS } from "./breaks.js";
import { Inputs } from "./invariants/inputs.js";
import { seedsOf } from "./scenario.js";
import { Simulator } from "./simulator.js";

/** The rare stories get more than their share, or too little of them would happen. */
const SEEDS = Object.entries({ sessions: 200, review: 20, plan: 20, milestone: 12, night: 24 }).flatMap(
  ([story, count]) => seedsOf({ count, story }),
);

/** Each must happen more often than this. Without them, the invariants would hold for want of trying. */
const COVERAGE = {
  dropped: 500,
  repeated: 500,
  delayed: 500,
  "crashed after a commit": 500,
  "GitHub 502": 200,
  "GitHub 429": 20,
  "server down": 5,
  "runner killed": 10,
  "runner revoked": 5,
  "clock jumped forward": 10,
  "clock jumped back": 10,
  "leases lost": 10,
  "stale calls fenced out": 10,
  merges: 100,
  "merges refused by the pin": 10,
  "checks: failure": 30,
  "external CI: log": 15,
  "external CI: rerun": 2,
  "external CI: logs for the agent": 2,
  "external CI: no log": 2,
  replies: 15,
  comments: 50,
  charges: 500,
  "messages delivered": 300,
  "ended Killed": 10,
  "waiting for a person": 50,
  "merge queue: accepted": 10,
  "merge queue: merged": 5,
  "merge queue: thrown out": 2,
  "questions: plan": 20,
  "questions: validate": 30,
  "questions: triage": 8,
  "questions: design": 5,
  "decisions: plan_approval approved": 15,
  "decisions: escalation approved": 1,
  "decisions: gate approved": 5,
  "decisions: gate rejected": 0,
  "tasks: completed": 20,
  "tasks: correcting": 10,
  "tasks: escalated": 1,
  "tasks: skipped": 0,
  "items: completed": 8,
  "milestones: shipped": 1,
  "reviews in a session: held": 2,
  "reviews in a session: accepted": 0,
  "reviews on request: posted": 10,
  "reviews on request: superseded": 0,
  "commands: interrupt": 10,
  "commands: hand_back": 5,
  "messages taken during a turn": 5,
  "pushes postponed": 5,
  "dependencies met": 5,
  "stacked work merged": 0,
  "told of the brake": 3,
  pauses: 3,
  "jobs of schedules": 5,
  "jobs on a personal runner": 3,
  "turns with a learnt rule": 5,
  digests: 3,
  "ticks after a session's decision": 5000,
  "ticks after the backlog's decision": 400,
};

it("keeps every invariant through seeds of every story", async () => {
  const { seeds, counts, failures } = await runSeeds({ seeds: SEEDS });

  expect(failures, "To see why: npm run simulate -- --replay SEED").toEqual([]);
  expect(seeds).toBe(SEEDS.length);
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
  const [first, other, again] = [await traceOf(25), await traceOf(3), await traceOf(25)];

  expect(again).toEqual(first);
  expect(other).not.toEqual(first);
});

const breaks = process.env.RONDO_EXTRA ? Object.keys(BREAKS) : ["fence", "merge-pin", "one-round"];

it.for(breaks)("fails when %s is broken", async (breakName) => {
  const heard = [];
  const onFailure = (failure) => heard.push(failure);
  // One safeguard can hold up several invariants, so the first failure need not be the one that is looked for.
  const seeds = seedsOf({ count: 500, story: BREAKS[breakName].story });
  const { failures } = await runSeeds({ seeds, breakName, maxFailures: 3, onFailure });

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
