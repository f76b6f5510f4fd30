import * as fc from "fast-check";
import { expect, it } from "vitest";
import { lease, review } from "../../../src/core/fleet/queue.ts";
import { entryOf, NOW, queueOf, runnerOf } from "./samples.js";

const queues = fc
  .tuple(
    fc.array(
      fc.record({
        slots: fc.nat(2),
        labels: fc.subarray(["gpu"]),
        userId: fc.constantFrom("a", "b", null),
        personal: fc.constantFrom(undefined, false, true),
        strays: fc.subarray(["app.s0.1"]),
        draining: fc.constantFrom(false, false, true),
        parked: fc.constantFrom({}, {}, { "claude-code": NOW + 1 }),
        leftAt: fc.constantFrom(null, null, NOW - 1, NOW - 5000),
      }),
      { maxLength: 3 },
    ),
    fc.array(
      fc.record({
        labels: fc.subarray(["gpu"]),
        home: fc.constantFrom(null, "r0", "r1"),
        portable: fc.boolean(),
        userId: fc.constantFrom("a", "b", null, undefined),
      }),
      { maxLength: 6 },
    ),
    fc.constantFrom(null, 1, 2),
  )
  .map(([runners, tickets, maxRunning]) =>
    queueOf(
      runners.map((fields, n) => runnerOf(`r${n}`, fields)),
      tickets.map((fields, n) => entryOf(`s${n}`, { ...fields, maxRunning })),
    ),
  );

it("wakes only runners that then get work, keeps every limit, and gives each job left a reason", async () => {
  const settles = fc.property(queues, (queue) => {
    const leased = () => queue.entries.filter((entry) => entry.lease);
    for (let [id] = review(queue).wanted; id; [id] = review(queue).wanted) {
      const before = leased().length;
      lease(queue, queue.runners[Number(id.slice(1))]);
      expect(leased().length).toBeGreaterThan(before);
    }

    for (const runner of queue.runners) {
      const tickets = leased().flatMap((entry) => (entry.lease.runnerId === runner.id ? [entry.ticket] : []));
      expect(tickets.length).toBeLessThanOrEqual(Math.max(0, runner.slots - runner.strays.length));
      for (const { labels } of tickets) expect(runner.labels).toEqual(expect.arrayContaining(labels));
      if (runner.personal)
        expect(tickets.filter(({ userId }) => !userId || userId !== runner.userId)).toEqual([]);
    }
    expect(leased().length).toBeLessThanOrEqual(queue.entries[0]?.ticket.maxRunning ?? 6);
    for (const [entry, waiting] of review(queue).waiting) expect(waiting === null).toBe(entry.lease !== null);
  });
  await fc.assert(settles, { numRuns: 1000 });
});

it("moves a session off a draining runner only when its work can be reached from elsewhere", () => {
  const runners = [runnerOf("home", { draining: true }), runnerOf("other")];
  const wantedFor = (portable) => [
    ...review(queueOf(runners, [entryOf("s", { home: "home", portable })])).wanted,
  ];
  expect([wantedFor(true), wantedFor(false)]).toEqual([["other"], ["home"]]);
});

it("says so when a runner that is there does not begin its job", () => {
  const waitingFor = (held) => {
    const entry = entryOf("s", {}, { runnerId: "slow", ...held });
    return review(queueOf([runnerOf("slow")], [entry])).waiting.get(entry);
  };
  expect([waitingFor({ at: NOW, begun: false }), waitingFor({ at: 0, begun: true })]).toEqual([null, null]);
  expect(waitingFor({ at: 0, begun: false })).toEqual({
    reason: expect.stringContaining("not begun"),
    blocked: true,
  });
});

it("keeps a clean-up for a runner that is away, until it is withdrawn", () => {
  const goneWhen = (cancelled) => {
    const entry = entryOf(
      "s",
      { kind: "cleanup", home: "away" },
      { runnerId: "away", begun: true, cancelled },
    );
    return review(queueOf([runnerOf("away", { leftAt: 0 }), runnerOf("other")], [entry])).gone.size;
  };
  expect([goneWhen(false), goneWhen(true)]).toEqual([0, 1]);
});

it("gives an ask a slot and holds it to the budgets, on a runner that can do its task", () => {
  const waitingOn = (runner, fields = {}) => {
    const entries = ["a", "b"].map((id) => entryOf(id, { kind: "ask", ask: "review" }));
    const queue = { ...queueOf([runner], entries), ...fields };
    lease(queue, runner);
    return [...review(queue).waiting.values()].map((waiting) => waiting?.reason ?? "leased");
  };
  const able = runnerOf("new", { asks: ["review"] });

  expect(waitingOn(able)).toEqual(["leased", "Queued: waiting for a free slot"]);
  expect(waitingOn(able, { budgetRefusal: () => "Spent" })).toEqual(["Spent", "Spent"]);
  expect(waitingOn(runnerOf("old"))[0]).toContain("Upgrade Rondo");
});

it("has no news for a queue when a slot comes free, but for jobs that were blocked", () => {
  const queued = { reason: "Queued: waiting for a free slot", blocked: false };
  const blocked = { reason: "No runner is connected", blocked: true };
  const entries = [queued, queued, blocked].map((waiting, index) => ({ ...entryOf(`s${index}`), waiting }));

  const { waiting, wanted } = review(queueOf([runnerOf("free")], entries));

  expect([...waiting.values()]).toEqual([queued, queued, null]);
  expect([...wanted]).toEqual(["free"]);
});
