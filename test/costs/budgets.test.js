import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { firstDayOf, resetOf } from "../../src/core/model/money/budget.ts";
import { formatUsd, parseUsd } from "../../src/core/model/money/money.ts";
import { plainProject, runningSession } from "../support/plain-project.js";
import { startReceiver } from "../support/receiver.js";
import { startRondo } from "../support/rondo.js";
import { until } from "../support/wait.js";
import { costsOf, usage } from "./usage.js";

const budgets = [];
let rondo;
let receiver;

beforeAll(async () => {
  receiver = await startReceiver();
  const notifiers = [{ plugin: "webhook", name: "money", config: { url: receiver.webhookUrl } }];
  rondo = await startRondo({
    runner: false,
    config: { notifiers, notification_routing: { budget: ["money"] } },
  });
});
afterAll(() => Promise.all([rondo.stop(), receiver.stop()]));

/** Resolves to a function that changes the limit. */
async function addBudget(fields) {
  const budget = { scope: "project", period: "total", ...fields };
  const setLimit = (limit_usd) => {
    budget.limit_usd = limit_usd;
    return rondo.configure({ budgets });
  };
  budgets.push(budget);
  await setLimit(budget.limit_usd);
  return setLimit;
}

const trySpawn = (project) =>
  rondo.request("POST", "/sessions", { project_id: project.name, prompt: "More" });
const held = (id) => rondo.waitFor(id, ({ attention }) => attention?.includes("is spent"));

describe.concurrent("a budget", () => {
  it("gives its figures, warns once at 80%, and refuses a spawn with 402 once it is spent", async () => {
    const { project, id, turn } = await runningSession(rondo);
    await addBudget({ project: project.name, limit_usd: 10 });
    for (const usd of [7.9, 0.1, 0.5]) await turn.report(usage({ usd }));

    const check = (amount) => rondo.data("GET", `/budgets/check?project_id=${project.name}&amount=${amount}`);
    expect(await check("1.50")).toMatchObject({
      within_budget: true,
      used: "8.50",
      limit: "10.00",
      remaining: "1.50",
      percent_used: 85,
    });
    expect((await check("1.500000001")).within_budget).toBe(false);
    expect(await rondo.cli(["budget", project.name, "--amount", "2"])).toMatchObject({
      code: 1,
      stdout: expect.stringMatching(/85%[\s\S]*does not fit/),
    });

    await turn.report(usage({ usd: 1.5 }));
    expect((await trySpawn(project)).body).toEqual({
      code: 402,
      error: expect.stringMatching(/budget of \$10.00 for project .* is spent/),
    });
    expect(await rondo.data("GET", `/sessions?project_id=${project.name}`)).toHaveLength(1);

    const told = () =>
      receiver.webhooks().flatMap(({ body }) => (body.session_id === id ? body.message : []));
    await until("both notifications", () => told().length >= 2);
    expect(told()).toEqual([
      expect.stringContaining("80% spent: $8.00"),
      expect.stringContaining("is spent"),
    ]);
  });

  it("stops a turn whose cache tokens cross it, and resumes it when the limit is raised", async () => {
    const { project, runner, id, turn } = await runningSession(rondo);
    const setLimit = await addBudget({ project: project.name, limit_usd: "0.10" });
    await turn.report(usage({ model: "claude-haiku-4-5", input_tokens: 1, cache_write_tokens: 100_000 }));
    expect((await runner.sync()).over_budget).toEqual([turn.job_id]);

    await turn.finish({ kind: "cancelled", over_budget: true });
    expect(await held(id)).toMatchObject({ activity: "Blocked", turn: "queued" });
    expect(await runner.poll()).toBeUndefined();
    await setLimit("5");
    expect((await runner.nextTurn(id)).prompt).toMatch(/cut short[\s\S]*budget/);
    await rondo.waitFor(id, ({ attention }) => attention === null);
  });

  it("does not let a turn begin that was leased before it ran out", async () => {
    const { project, runner, turn } = await runningSession(rondo);
    const setLimit = await addBudget({ project: project.name, limit_usd: 1 });
    const { id } = await project.spawn();
    await until("the lease", async () => (await runner.sync()) && runner.leases.length > 0);
    await turn.report(usage({ usd: 1 }));

    expect(await runner.poll(id)).toBeUndefined();
    await held(id);
    await setLimit(2);
    expect((await runner.nextTurn(id)).prompt).toContain("Do the work");
  });

  it("for sessions holds each one apart, and never a clean-up", async () => {
    const { project, runner, id, turn } = await runningSession(rondo);
    await addBudget({ scope: "session", period: "monthly", project: project.name, limit_usd: 1 });
    await turn.report(usage({ usd: 3 }));
    const other = await runner.nextTurn((await project.spawn()).id);
    await other.report(usage({ usd: 0.5 }));
    expect((await runner.sync()).over_budget).toEqual([turn.job_id]);

    await turn.complete();
    expect((await runner.nextJob(id)).spec.kind).toBe("cleanup");
  });

  it("says when it cannot count a turn's tokens", async () => {
    const { project, id, turn } = await runningSession(rondo);
    await addBudget({ project: project.name, period: "daily", limit_usd: 1 });
    await turn.report(usage({ model: "unlisted", input_tokens: 7 }));
    await turn.complete();
    expect((await rondo.waitForEvent(id, ({ data }) => data.reaction === "budget")).message).toContain(
      "Add unlisted under prices",
    );
  });

  it.for([
    [{ scope: "project", limit_usd: 1 }, /must name its project/],
    [{ scope: "project", project: "nowhere", limit_usd: 1 }, /No project is called nowhere/],
    [{ scope: "global", limit_usd: "$5" }, /amount of dollars/],
    [{ scope: "global", limit_usd: -1 }, /amount of dollars/],
    [{ scope: "global", period: "weekly", limit_usd: 1 }, /daily/],
  ])("is refused as %j", async ([budget, reason]) => {
    const { body } = await rondo.request("PUT", "/config", { budgets: [budget] });
    expect(body).toEqual({ code: 400, error: expect.stringMatching(reason) });
  });
});

it("starts no turn among 50 sessions in two projects once the global budget is spent, and the books balance", async () => {
  const [turnNano, slots] = [33_333_337, 4];
  const projects = [await plainProject(rondo), await plainProject(rondo)];
  // By the budget's own sum, since D1 may not yet have the last reports of the tests above.
  const setLimit = await addBudget({ scope: "global", limit_usd: 1000 });
  const beforeNano = parseUsd((await rondo.data("GET", "/budgets")).at(-1).used);
  await setLimit(formatUsd(beforeNano + 20 * turnNano));
  const sessions = await Promise.all(Array.from({ length: 50 }, (_, index) => projects[index % 2].spawn()));

  let charged = 0;
  let begun = 0;
  const work = async (project) => {
    const runner = await project.join({ slots: 1 });
    for (let isLast = false; !isLast; ) {
      isLast = charged >= 20;
      const job = await runner.poll();
      if (job?.spec.kind === "cleanup") await job.finish({ kind: "cleaned", kept: null });
      if (job?.spec.kind !== "turn") continue;
      expect(isLast).toBe(false);
      begun += 1;
      await job.report(usage({ cost_nano_usd: turnNano }));
      charged += 1;
      await job.complete();
    }
  };
  await Promise.all(Array.from({ length: slots }, (_, index) => work(projects[index % 2])));

  expect(begun).toBeGreaterThanOrEqual(20);
  expect(begun).toBeLessThan(20 + slots);
  const total = formatUsd(beforeNano + begun * turnNano);
  await costsOf(rondo, "", total);
  expect((await rondo.data("GET", "/budgets")).at(-1)).toMatchObject({
    used: total,
    remaining: "0.00",
    within_budget: false,
  });
  const { balanced, accounts } = await rondo.data("GET", "/ledger");
  expect([balanced, accounts[0]]).toEqual([
    true,
    expect.objectContaining({ account: "assets:funds", balance: `-${total}` }),
  ]);

  const ids = new Set(sessions.map(({ id }) => id));
  const waiting = async () =>
    (await rondo.data("GET", "/sessions")).filter(
      ({ id, attention }) => ids.has(id) && attention?.includes("is spent"),
    );
  await until("the rest to say why they wait", async () => (await waiting()).length === 50 - begun);
});

it("counts days and months by the calendar in UTC", () => {
  const now = Date.parse("2027-12-31T23:59:59.999Z");
  expect(
    ["daily", "monthly", "total"].map((period) => [firstDayOf(period, now), resetOf(period, now)]),
  ).toEqual([
    ["2027-12-31", now + 1],
    ["2027-12-01", now + 1],
    ["", null],
  ]);
});
