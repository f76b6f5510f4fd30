import { afterAll, beforeAll, expect, it } from "vitest";
import { startMetered } from "../support/meter/index.js";
import { populate } from "../support/meter/operations.js";
import { startStillGitHub } from "../support/still-github.js";

let server;
let github;
let operations;

beforeAll(async () => {
  [server, github] = await Promise.all([startMetered(), startStillGitHub()]);
  ({ operations } = await populate(server, github, { sessions: 30, events: 4000, page: 2 }));
});

afterAll(() => Promise.all([server.stop(), github.stop()]));

async function usageOf(work) {
  const since = await server.mark();
  await work();
  await server.atRest();
  return since();
}

/** The daily pruning reads whole tables, and comes with an object's first alarm. */
const scansIn = ({ counts }) => Object.keys(counts.scans ?? {}).filter((each) => !/ where at < /.test(each));

it("serves lists, webhooks and a turn without going through all sessions or events", async () => {
  const { "a page of a project's events": onManyTopics, ...others } = operations;
  // It looks up each of a project's topics, however many events there are.
  expect((await usageOf(onManyTopics)).of("D1 rows read")).toBeLessThan(400);

  const scans = {};
  for (const [name, operation] of Object.entries(others)) {
    const found = scansIn(await usageOf(() => operation(1)));
    if (found.length > 0) scans[name] = found;
  }
  expect(scans).toEqual({});
  // The meter does see one.
  expect(scansIn(await usageOf(() => server.data("GET", "/sessions")))).toHaveLength(1);
});

it("leaves no timer behind that would keep an object awake after it has read GitHub", async () => {
  const { of } = await usageOf(() => operations["a webhook of a check"](2));
  expect(of("outside requests", /pulls/)).toBeGreaterThan(0);
  expect(of("timers that cannot be cleared")).toBe(0);
});

it("acknowledges a project's further webhooks without a query of D1", async () => {
  const { of } = await usageOf(() => operations["a webhook of a check"](3));
  expect(of("object requests", /takeCue/)).toBe(1);
  expect(of("D1 queries")).toBe(0);
});
