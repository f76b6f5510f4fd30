import { expect, it } from "vitest";
import { lease, review } from "../../../src/core/fleet/queue.ts";
import { entryOf, queueOf, runnerOf } from "./samples.js";

const ASKS = ["plan", "review", "validate", "triage", "design"];
const able = { asks: [...ASKS, "ship", "ci"] };
const laptop = (fields) => runnerOf("laptop", { ...able, userId: "a", personal: true, ...fields });
const shared = (fields) => runnerOf("shared", { ...able, userId: "a", ...fields });

/** The runner that gets the job when they sync in this order, or else why it waits. */
function placed(ticket, ...runners) {
  const entry = entryOf("s", ticket);
  const queue = queueOf(runners, [entry]);
  for (const runner of runners) if (runner.leftAt === null) lease(queue, runner);
  return entry.lease?.runnerId ?? review(queue).waiting.get(entry);
}

const blocked = (words) => ({ reason: expect.stringContaining(words), blocked: true });

it.for([
  { kind: "turn" },
  { kind: "ship", ask: "ship" },
  { kind: "ci", ask: "ci" },
  ...ASKS.map((ask) => ({ kind: "ask", ask })),
])("gives a personal runner only its owner's %j", (job) => {
  const whose = ["a", "b", null];
  expect(whose.map((userId) => placed({ ...job, userId }, laptop(), shared()))).toEqual([
    "laptop",
    "shared",
    "shared",
  ]);
  expect(whose.map((userId) => placed({ ...job, userId }, laptop()))).toEqual([
    "laptop",
    blocked("another member's personal one"),
    blocked("no member is known"),
  ]);
});

it("does not take nobody's job for that of a personal runner without an owner", () => {
  expect(placed({ userId: null }, laptop({ userId: null }))).toEqual(blocked("no member is known"));
});

it("lets a personal runner clean up a colleague's workspace", () => {
  expect(placed({ kind: "cleanup", userId: "b", home: "laptop" }, shared(), laptop())).toBe("laptop");
});

it("moves a colleague's session off a runner that has become personal, unless work would stay behind", () => {
  const job = { userId: "b", home: "laptop" };
  expect(placed({ ...job, portable: true }, laptop(), shared())).toBe("shared");
  expect(placed(job, laptop(), shared())).toEqual(blocked("rondo runner share laptop"));
  expect(placed(job, laptop({ leftAt: 0 }), shared())).toBe("shared");
});

it("asks whose a ticket of an earlier release is before a personal runner takes it or gives it up", () => {
  const unknown = { userId: undefined, portable: true };
  const asking = expect.objectContaining({ blocked: false, needsNewTicket: true });
  expect(placed(unknown, laptop(), shared())).toBe("shared");
  expect(placed(unknown, laptop())).toEqual(asking);
  expect(placed({ ...unknown, home: "laptop" }, laptop(), shared())).toEqual(asking);
});

it("says that a task is unknown to the runners that may take the job, whatever a colleague's can do", () => {
  const job = { kind: "ci", ask: "ci", userId: "b" };
  expect(placed(job, laptop(), shared({ asks: [] }))).toMatchObject({ isUnknownTask: true });
  expect(placed(job, laptop({ asks: [] }))).not.toHaveProperty("isUnknownTask");
});
