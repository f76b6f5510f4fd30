// Webhooks acknowledged per second with traces off, on, and on with a collector that never answers, in turns.
import { setTimeout as sleep } from "node:timers/promises";
import { startMetered } from "../support/meter/index.js";
import { startRecordingServer } from "../support/recording-server.js";
import { adoptPulls, delivery, startStillGitHub } from "../support/still-github.js";
import { median, printRow, rounded } from "./figures.js";
import { flood } from "./scale/flood.js";
import { payloadsOfAPush } from "./scale/payloads.js";

const ROUNDS = 7;
const LOAD = { connections: 16, ms: 2000 };
/** For the last round's reads and exports. */
const PAUSE_MS = 1500;

await using stack = new AsyncDisposableStack();
const stop = (it) => it.stop();
const github = stack.adopt(await startStillGitHub({ latencyMs: 100 }), stop);
const collector = stack.adopt(await startRecordingServer(() => ({ status: 200 })), stop);
collector.fail({ path: "/silent/v1/traces", hang: true, times: Number.POSITIVE_INFINITY });

const cases = [];
for (const [label, endpoint] of [
  ["Traces off", ""],
  ["Every trace exported", collector.url],
  ["A collector that never answers", `${collector.url}/silent`],
]) {
  const bindings = { RONDO_RATE_LIMIT: "1000000", OTEL_EXPORTER_OTLP_ENDPOINT: endpoint };
  const server = stack.adopt(await startMetered({ meter: false, bindings }), stop);
  const project = await server.addProject(github.project());
  await adoptPulls(server, project, 1);
  cases.push({ label, url: project.webhook_url, rates: [] });
}

const deliveries = (await payloadsOfAPush())(1).map(([event, payload]) => delivery(event, payload));
for (let round = 0; round <= ROUNDS; round++) {
  for (const { url, rates } of cases) {
    await sleep(PAUSE_MS);
    const rate = await flood(url, deliveries, LOAD);
    // The first round warms them up.
    if (round > 0) rates.push(rate);
  }
}
if (!collector.requests.some(({ status }) => status === 200)) throw new Error("Nothing was exported");

console.log(`Webhooks a second, on ${LOAD.connections} connections. Medians of ${ROUNDS} rounds`);
for (const { label, rates } of cases) {
  const ratio = median(rates.map((rate, round) => rate / cases[0].rates[round]));
  printRow(label, `${rounded(median(rates))} (${ratio.toFixed(2)} of the first)`);
}
