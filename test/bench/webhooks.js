// Webhooks acknowledged per second, by the built Worker and by a bare one, in turns.
import { setTimeout as sleep } from "node:timers/promises";
import { startMetered } from "../support/meter/index.js";
import { adoptPulls, delivery, startStillGitHub } from "../support/still-github.js";
import { until } from "../support/wait.js";
import { median, printRow, printVerdict, rounded } from "./figures.js";
import { startBareWorker } from "./scale/bare.js";
import { flood } from "./scale/flood.js";
import { payloadsOfAPush } from "./scale/payloads.js";

const SESSIONS = 20;
const ROUNDS = 7;
const LOAD = { connections: 16, ms: 2000 };
const GITHUB_LATENCY_MS = 100;

await using stack = new AsyncDisposableStack();
const stop = (it) => it.stop();
const github = stack.adopt(await startStillGitHub({ latencyMs: GITHUB_LATENCY_MS }), stop);
const bare = stack.adopt(await startBareWorker(), stop);
// All deliveries come from one address, which the default limit would hold to 200 a second.
const rondo = stack.adopt(
  await startMetered({ meter: false, bindings: { RONDO_RATE_LIMIT: "1000000" } }),
  stop,
);
const project = await rondo.addProject(github.project());
await adoptPulls(rondo, project, SESSIONS);

const payloadsOf = await payloadsOfAPush();
const deliveries = Array.from({ length: SESSIONS }, (_, index) => payloadsOf(index + 1))
  .flat()
  .map(([event, payload]) => delivery(event, payload));

/** So that the reads which a round has left over take nothing from the next. */
const readsAreOver = () =>
  until("the reads to end", async () => {
    const before = github.pullsRead.length;
    await sleep(4 * GITHUB_LATENCY_MS);
    return github.pullsRead.length === before;
  });

const rounds = [];
for (let round = 0; round <= ROUNDS; round++) {
  await readsAreOver();
  const baseline = await flood(bare.url, deliveries, LOAD);
  github.pullsRead.length = 0;
  const figure = await flood(project.webhook_url, deliveries, LOAD);
  await until("a read for each session", () => new Set(github.pullsRead).size === SESSIONS);
  // The first round warms both up.
  if (round > 0) rounds.push({ baseline, figure, ratio: figure / baseline });
}

function spread(key) {
  const samples = rounds.map((round) => round[key]);
  const [least, most] = [Math.min(...samples), Math.max(...samples)].map(rounded);
  return `median ${rounded(median(samples))} (${least} to ${most})`;
}

const kilobytes = median(deliveries.map(({ body }) => body.length)) / 1000;
console.log(
  `Signed webhooks of ${rounded(kilobytes)} kB about ${SESSIONS} live sessions, on ${LOAD.connections} connections, in ${ROUNDS} rounds`,
);
printRow("Rondo, per second", spread("figure"));
printRow("A bare Worker with one object write, per second", spread("baseline"));
printVerdict("Ratio", spread("ratio"), "at least 0.5", median(rounds.map(({ ratio }) => ratio)) >= 0.5);
