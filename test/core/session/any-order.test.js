import * as fc from "fast-check";
import { expect, it } from "vitest";
import { simulate } from "./simulation.js";

const failure = (kind) => ({ state: "failed", failure: { kind, evidence: null, excerpt: "log" } });
const isRunning = ({ session }) => Boolean(session.job?.run);
const inTurn = (act) => (world) => isRunning(world) && act(world);
const command = (type) => (world) => world.apply({ type, text: "More" });
const mergeResult = (kind) => (world) =>
  world.apply({ type: "merge_tried", result: { kind, reason: "A rule" } });

const MOVES = {
  pass: (world) => world.check(),
  accept: (world) => world.accept(),
  run: (world) => world.check({ state: "pending" }),
  cancel: (world) => world.check({ state: "void" }),
  fail: (world) => world.check(failure("code")),
  flake: (world) => world.check(failure("flaky")),
  billing: (world) => world.check(failure("billing")),
  approve: (world) => world.review("approved"),
  object: (world) => world.review("changes_requested"),
  comment: (world) => world.comment(),
  bot: (world) => world.comment({ bot: true }),
  resolve: (world) => world.change({ threads: [] }),
  conflict: (world) => world.change({ mergeable: false }),
  mend: (world) => world.change({ mergeable: true }),
  draft: (world) => world.change({ draft: !world.facts.draft }),
  theirPush: (world) => world.change({ head: `theirs-${world.now}`, checks: [] }),
  minute: (world) => world.pass("1m"),
  hour: (world) => world.pass("1h"),
  begin: (world) => world.session.job && !isRunning(world) && world.begin(),
  push: inTurn((world) => world.push()),
  shrug: inTurn((world) => world.complete()),
  crash: inTurn((world) => world.crash()),
  failChecks: inTurn((world) => world.failChecks()),
  diverge: inTurn((world) => world.finish({ kind: "diverged", summary: "", files: ["a.js"] })),
  send: command("send"),
  retry: command("retry"),
  pause: command("pause"),
  resume: command("resume"),
  refused: mergeResult("refused"),
  postponed: mergeResult("postponed"),
  queued: mergeResult("queued"),
};

function expectMergeable({ facts, session }) {
  expect(facts).toMatchObject({ draft: false, mergeable: true, checks: [{ state: "passed" }] });
  expect(facts.verdicts).toMatchObject([{ state: "approved", commit: facts.head }]);
  expect([session.job, session.paused, session.exit, session.queue]).toEqual([null, false, null, []]);
}

function expectSettled(world) {
  const { session, events, effects } = world.tryTick();
  expect([JSON.stringify(session), events, effects]).toEqual([JSON.stringify(world.session), [], []]);
}

/** Runners work and GitHub answers, but nobody gets anything done. */
function drift(world) {
  for (let hour = 0; hour < 24; hour++) {
    MOVES.begin(world);
    MOVES.shrug(world);
    MOVES.refused(world);
    world.pass("1h");
  }
}

it("in any order of events, merges only what is approved and green, leaves nothing for a tick, and never stalls without saying so", async () => {
  const moves = fc.array(fc.constantFrom(...Object.keys(MOVES)), { maxLength: 30, size: "max" });
  let merges = 0;
  const property = fc.property(moves, (names) => {
    const world = simulate({ reactions: { "approved-and-green": { action: "auto_merge" } } }).openPull();
    for (const name of names) {
      const before = world.effectsOf("merge").length;
      MOVES[name](world);
      expectSettled(world);
      if (world.effectsOf("merge").length === before) continue;
      expectMergeable(world);
      merges += 1;
    }
    drift(world);
    expect(world.shown.attention, world.shown.detail).not.toBeNull();
    expect(world.session.job).toBeNull();
  });

  await fc.assert(property, { numRuns: Number(process.env.RUNS ?? 200) });
  expect(merges).toBeGreaterThan(0);
}, 600_000);
