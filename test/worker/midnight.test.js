import { expect, it } from "vitest";
import { clock, newOrganization, until } from "./server.js";

const TOKENS = { input_tokens: 0, output_tokens: 0, cache_read_tokens: 0, cache_write_tokens: 0 };
const estimate = (usd) => ({
  usage: { ...TOKENS, model: "m", input_tokens: usd * 1e6, cost_nano_usd: null },
});
const cost = (usd) => ({ usage: { ...TOKENS, model: "m", cost_nano_usd: usd * 1e9 }, settles: true });

it.for([
  ["a lower cost", [estimate(3)], [cost(2)], "2.00"],
  ["the same cost", [estimate(3)], [cost(3)], "3.00"],
  ["estimates on both days", [estimate(1), estimate(2)], [estimate(4), cost(5)], "5.00"],
])("takes estimates back on their own day and month, with %s", async ([, before, after, total]) => {
  const advance = clock();
  const now = new Date();
  const midnight = Date.UTC(now.getUTCFullYear(), now.getUTCMonth() + 2);
  advance((midnight - Date.now()) / 1000 - 3600);

  const { data, spawn, join } = await newOrganization();
  await data("PUT", "/config", {
    projects: [{ name: "app", repo: "/srv/git/app.git", runner_grace: "1d" }],
    prices: { m: { input: "1", output: "1" } },
    budgets: ["daily", "monthly", "total"].map((period) => ({ scope: "global", period, limit_usd: "25" })),
  });
  await spawn();
  const runner = await join("runner");
  const { job_id } = await runner.begin();
  let seq = 0;
  const report = (bodies) => {
    const reports = bodies.map((body) => ({ seq: ++seq, body: { type: "usage", ...body } }));
    return data("POST", `/runner/jobs/${job_id}/reports`, { reports }, runner.token);
  };

  await report(before);
  advance(3600);
  await report(after);

  expect((await data("GET", "/budgets")).map(({ used }) => used)).toEqual([total, total, total]);
  const { rows } = await until(async () =>
    [await data("GET", "/costs?by=day&since=2020-01-01")].find(({ rows }) => rows.length === 2),
  );
  expect(rows.map(({ cost_usd, estimated_usd }) => [cost_usd, estimated_usd])).toEqual([
    ["0.00", "0.00"],
    [total, "0.00"],
  ]);
  expect((await data("GET", "/ledger")).balanced).toBe(true);
});
