// What a scrape costs with 1,000 live sessions and 1,000,000 events, beside one list of those sessions.
import { startMetered } from "../support/meter/index.js";
import { populate } from "../support/meter/operations.js";
import { startStillGitHub } from "../support/still-github.js";
import { median, printRow, rounded } from "./figures.js";

const SIZE = { sessions: 1000, events: 1_000_000 };
const SAMPLES = 21;

await using stack = new AsyncDisposableStack();
const stop = (it) => it.stop();
const github = stack.adopt(await startStillGitHub(), stop);
const server = stack.adopt(await startMetered(), stop);
await populate(server, github, SIZE);

async function sample(path) {
  const since = await server.mark();
  const begunAt = performance.now();
  const { status } = await server.request("GET", path);
  const ms = performance.now() - begunAt;
  if (status !== 200) throw new Error(`${path} answered ${status}`);
  const { of } = await since();
  return {
    ms,
    read: of("D1 rows read") + of("object rows read"),
    written: of("D1 rows written") + of("object rows written"),
  };
}

console.log(
  `${rounded(SIZE.sessions)} live sessions and ${rounded(SIZE.events)} events. Medians of ${SAMPLES}`,
);
for (const path of ["/metrics", "/sessions"]) {
  const samples = [];
  while (samples.length < SAMPLES) samples.push(await sample(path));
  const middle = (key) => rounded(median(samples.map((each) => each[key])));
  printRow(`GET ${path}`, `${middle("ms")} ms, ${middle("read")} rows read, ${middle("written")} written`);
}
