import { afterAll, beforeAll, expect, it } from "vitest";
import { newOrganization, newToken } from "../accounts/people.js";
import { backlogOf, issueFolder, planFile } from "../backlog/backlog.js";
import { usage } from "../costs/usage.js";
import { plainProject } from "../support/plain-project.js";
import { startReceiver } from "../support/receiver.js";
import { startRondo } from "../support/rondo.js";
import { until } from "../support/wait.js";

let receiver;
let rondo;

beforeAll(async () => {
  receiver = await startReceiver();
  const notifiers = [{ name: "hook", plugin: "webhook", config: { url: receiver.webhookUrl } }];
  const budgets = ["10.00", "4.00"].map((limit_usd) => ({ scope: "global", period: "total", limit_usd }));
  const env = { OTEL_EXPORTER_OTLP_ENDPOINT: receiver.url, OTEL_EXPORTER_OTLP_PROTOCOL: "grpc" };
  rondo = await startRondo({
    runner: false,
    env,
    config: { notifiers, defaults: { notifiers: ["hook"] }, budgets },
  });
});

afterAll(() => Promise.all([rondo.stop(), receiver.stop()]));

/** By series, as it is written. */
async function scrape(caller = rondo) {
  const { status, body, headers } = await caller.request("GET", "/metrics");
  expect([status, headers.get("content-type")]).toEqual([200, "text/plain; version=0.0.4; charset=utf-8"]);
  const samples = body
    .trimEnd()
    .split("\n")
    .filter((line) => !line.startsWith("#"))
    .map((line) => /^(.+) (\S+)$/.exec(line).slice(1));
  const series = Object.fromEntries(samples.map(([name, value]) => [name, Number(value)]));
  expect(Object.keys(series)).toHaveLength(samples.length);
  return series;
}

function scrapeUntil(expected) {
  return expect.poll(() => scrape(), { timeout: 60_000, interval: 200 }).toMatchObject(expected);
}

it("counts sessions, jobs, slots, decisions and spending", async () => {
  const project = await plainProject(rondo);
  const runner = await project.join({ name: 'the "big" one\\', slots: 1 });
  const first = await project.spawn();
  const turn = await runner.nextTurn(first.id);
  await turn.report(usage({ usd: 1.25 }));
  await project.spawn();
  await rondo.data("DELETE", `/sessions/${(await project.spawn()).id}`);
  await rondo.data("POST", `/projects/${project.name}/gh-worker`, {
    folders: [issueFolder({}, [planFile()])],
  });
  await backlogOf(rondo, project.name).decision("plan_approval");

  const own = `project="${project.name}"`;
  const big = `{runner="the \\"big\\" one\\\\",runner_id="${runner.id}"}`;
  await scrapeUntil({
    [`rondo_sessions{${own},status="Working"}`]: 1,
    [`rondo_sessions{${own},status="Spawning"}`]: 1,
    [`rondo_sessions{${own},status="CiFailed"}`]: 0,
    [`rondo_sessions_recently_ended{${own},status="Killed"}`]: 1,
    [`rondo_sessions_waiting{${own}}`]: 0,
    [`rondo_decisions_open{${own}}`]: 1,
    [`rondo_jobs{${own},state="running"}`]: 1,
    [`rondo_jobs{${own},state="queued"}`]: 1,
    [`rondo_runner_online${big}`]: 1,
    [`rondo_runner_slots${big}`]: 1,
    [`rondo_runner_slots_used${big}`]: 1,
    rondo_slots_free: 0,
    [`rondo_project_up{${own}}`]: 1,
    'rondo_budget_limit_usd{scope="global",period="total"}': 4,
    'rondo_budget_used_usd{scope="global",period="total"}': 1.25,
  });
  const series = await scrape();
  expect(series[`rondo_job_oldest_wait_seconds{${own}}`]).toBeGreaterThan(0);
  expect(series[`rondo_decision_oldest_age_seconds{${own}}`]).toBeGreaterThan(0);
  // The month may have ended since the report.
  expect([1.25, 0]).toContain(series[`rondo_project_spent_usd{${own},period="monthly"}`]);

  await turn.fail();
  await runner.sync({ leaving: true });
  await scrapeUntil({ [`rondo_sessions_waiting{${own}}`]: 1, [`rondo_runner_online${big}`]: 0 });
});

it("shows an effect that keeps failing, until it is done", async () => {
  const outage = receiver.fail({ status: 503, times: Number.POSITIVE_INFINITY });
  const project = await plainProject(rondo);
  const runner = await project.join();
  await (await runner.nextTurn((await project.spawn()).id)).fail();

  const lane = `{project="${project.name}",lane="notify"}`;
  await scrapeUntil({ [`rondo_outbox_tasks${lane}`]: 1, [`rondo_outbox_failing_tasks${lane}`]: 1 });
  expect((await scrape())[`rondo_outbox_oldest_age_seconds${lane}`]).toBeGreaterThan(0);
  outage.clear();
  await until("an empty lane", async () => !(`rondo_outbox_tasks${lane}` in (await scrape())));
});

it("takes a viewer's token, and shows it only its own organization", async () => {
  expect((await rondo.request("GET", "/metrics", undefined, { token: null })).status).toBe(401);
  const series = await scrape(await newToken(await newOrganization(rondo), { role: "viewer" }));

  expect(series).toMatchObject({
    'rondo_project_up{project="app"}': 1,
    'rondo_spent_usd{period="monthly"}': 0,
  });
  expect(Object.keys(series).filter((name) => /plain|runner_id|budget/.test(name))).toEqual([]);
});

it("works on, and says why there are no traces, when their settings cannot be used", () => {
  expect(rondo.server.stderr).toContain("Traces are off: OTEL_EXPORTER_OTLP_PROTOCOL must be http/json");
  expect(receiver.requests.filter(({ path }) => path.includes("traces"))).toEqual([]);
});
