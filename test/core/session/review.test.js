import * as fc from "fast-check";
import { expect, it } from "vitest";
import { simulate } from "./simulation.js";

/** The first turn is over, and its review is running. */
const inReview = (review = {}) =>
  simulate({ review: { in_session: true, max_rounds: 2, ...review } })
    .begin()
    .push()
    .begin();
const opened = (world) => world.effectsOf("open_pull").length;

it("opens the pull request after a review with nothing critical or high, by the agent that is named", () => {
  const world = inReview({ agent: "codex" });
  expect(world.effectsOf("enqueue").at(-1).ticket).toMatchObject({
    kind: "ask",
    agents: [{ name: "codex" }],
  });
  expect(opened(world)).toBe(0);

  expect(opened(world.reviewed(["medium", "low"]))).toBe(1);
});

it.for([
  [
    "the rounds run out",
    (world) => world.push().begin().reviewed(["high"]),
    "not clean after 2 rounds. Open: high at",
  ],
  ["it plateaus", (world) => world.push().begin().reviewed(["high"], { plateau: true }), "has plateaued"],
  ["the agent disagrees", (world) => world.complete({ summary: "It is wrong" }), 'and said: "It is wrong"'],
  ["the reviewer fails", (world) => world.push().begin().crash(), "The review failed. It broke"],
])("asks a person once when %s, and goes on when they accept", ([, act, words]) => {
  const world = act(inReview().reviewed(["critical"]).begin()).pass("2d");

  expect(world.told).toEqual([expect.stringContaining(words)]);
  expect([world.shown.attention, world.shown.activity, opened(world)]).toEqual([
    world.told[0],
    "WaitingInput",
    0,
  ]);
  expect(opened(world.apply({ type: "accept" }))).toBe(1);
  expect(() => world.apply({ type: "accept" })).toThrow("not waiting for a review");
});

it("reviews again on a retry, and gives the agent new rounds after a person's message", () => {
  const world = inReview().crash().apply({ type: "retry" }).begin().reviewed(["high"]);
  world.begin().push().begin().reviewed(["high"]).apply({ type: "send", text: "Use a lock" });

  expect(world.begin().push().begin().reviewed(["high"]).begin().prompt).toContain("A review of your work");
});

it("waits out the reviewer's usage limit and a spent budget, and asks nobody", () => {
  const world = inReview({ agent: "codex" });
  world.finish({ kind: "failed", cause: "usage_limit", exit_reason: "error", message: "Limit" });
  world.begin().finish({ kind: "cancelled", over_budget: true });

  expect(world.effectsOf("park")).toMatchObject([{ agent: "codex" }]);
  expect([world.session.job.kind, world.told]).toEqual(["ask", []]);
});

it("in any order of events, lets out only a commit that is cleared, and never stalls without saying so", async () => {
  const during = (kind, act) => (world) =>
    world.session.job?.run && world.session.job.kind === kind && act(world);
  const clearing = (act) => (world) => {
    world.cleared = world.session.purpose.modelReview.head;
    act(world);
  };
  const command = (type) => (world) => world.apply({ type, text: "More" });
  const canAccept = ({ session }) => ["due", "held"].includes(session.purpose.modelReview?.state);
  const moves = {
    begin: (world) => world.session.job && !world.session.job.run && world.begin(),
    push: during("turn", (world) => world.push()),
    shrug: during("turn", (world) => world.complete()),
    failChecks: during("turn", (world) => world.failChecks()),
    crash: during("turn", (world) => world.crash()),
    clean: during(
      "ask",
      clearing((world) => world.reviewed([])),
    ),
    high: during("ask", (world) => world.reviewed(["high"])),
    nonsense: during("ask", (world) => world.crash()),
    lost: (world) =>
      world.session.job && world.apply({ type: "job_gone", jobId: world.session.job.id, reason: "Lost" }),
    accept: (world) => canAccept(world) && clearing(command("accept"))(world),
    hour: (world) => world.pass("1h"),
    ...Object.fromEntries(["send", "retry", "pause", "resume"].map((type) => [type, command(type)])),
  };
  let openings = 0;

  const property = fc.property(
    fc.array(fc.constantFrom(...Object.keys(moves)), { maxLength: 25, size: "max" }),
    (names) => {
      const world = inReview();
      const drift = Array(12).fill(["begin", "shrug", "high", "hour"]).flat();
      for (const name of [...names.flatMap((each) => [each, "begin"]), ...drift]) {
        moves[name](world);
        if (opened(world) === 0) continue;
        openings += 1;
        expect([world.session.purpose.work.head, world.session.job]).toEqual([world.cleared, null]);
        return;
      }
      expect(world.shown.attention, world.shown.detail).not.toBeNull();
    },
  );
  await fc.assert(property, { numRuns: Number(process.env.RUNS ?? 150) });
  expect(openings).toBeGreaterThan(0);
});
