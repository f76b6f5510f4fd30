// What a list, a webhook and a turn cost in a large organization, and in one a tenth of its size, in turns.
import { startMetered } from "../support/meter/index.js";
import { populate } from "../support/meter/operations.js";
import { startStillGitHub } from "../support/still-github.js";
import { median, printVerdict, rounded } from "./figures.js";

const LARGE = { sessions: 1000, events: 1_000_000 };
const SMALL = { sessions: LARGE.sessions / 10, events: LARGE.events / 10 };
const WARM_UPS = 5;
const SAMPLES = 31;
const TARGET = 1.5;

await using stack = new AsyncDisposableStack();
const stop = (it) => it.stop();
const github = stack.adopt(await startStillGitHub(), stop);
const servers = [stack.adopt(await startMetered(), stop), stack.adopt(await startMetered(), stop)];
const [small, large] = await Promise.all(
  [SMALL, LARGE].map(async (size, index) => {
    const server = servers[index];
    return { server, ...(await populate(server, github, size)) };
  }),
);

/** The time includes all that the objects go on to do after the answer. */
async function sample({ server, operations }, name, number) {
  const since = await server.mark();
  const begunAt = performance.now();
  await operations[name](number);
  const answeredAt = performance.now();
  await server.atRest();
  const restedAt = performance.now();
  const { of } = await since();
  const ms = (of("object requests") > 0 ? restedAt : answeredAt) - begunAt;
  return { ms, rows: of("D1 rows read") + of("object rows read") };
}

async function compare(name) {
  const pairs = [];
  for (let number = 1; number <= WARM_UPS + SAMPLES; number++) {
    const [first, second] = number % 2 ? [small, large] : [large, small];
    const pair = new Map([[first, await sample(first, name, number)]]).set(
      second,
      await sample(second, name, number),
    );
    if (number > WARM_UPS) pairs.push(pair);
  }
  const middle = (side, key) => median(pairs.map((pair) => pair.get(side)[key]));
  return ["ms", "rows"].map((key) => ({ key, figure: middle(large, key), baseline: middle(small, key) }));
}

function print(label, comparisons) {
  const words = comparisons.map(
    ({ key, figure, baseline }) =>
      `${rounded(figure)} against ${rounded(baseline)} ${key === "rows" ? "rows read" : key} (${(figure / baseline).toFixed(2)})`,
  );
  const isMet = comparisons.every(({ figure, baseline }) => figure <= TARGET * baseline);
  printVerdict(label, words.join(", "), `at most ${TARGET}`, isMet);
}

console.log(
  `${rounded(LARGE.sessions)} live sessions and ${rounded(LARGE.events)} events, against a tenth of each. Medians of ${SAMPLES}`,
);
for (const name of Object.keys(large.operations)) print(name, await compare(name));

const WHOLE = "every live session, in an answer ten times as long";
for (const side of [small, large]) side.operations[WHOLE] = () => side.server.data("GET", "/sessions");
print(WHOLE, await compare(WHOLE));

const CROWDED = "a turn, while all other sessions wait for its slot";
for (const side of [small, large]) side.operations[CROWDED] = await side.crowd();
print(CROWDED, await compare(CROWDED));
