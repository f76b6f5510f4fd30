// An idle organization: one project with webhooks, and three real runners. Nothing here is timed.
// RONDO_IDLE_SECONDS=3600 watches a whole hour.
import { sum, times } from "../support/meter/usage.js";
import { printRow, printVerdict, rounded } from "./figures.js";
import { measureSweep, SYNCS_PER_HOUR, watchIdle } from "./scale/resting.js";

const RUNNERS = 3;
const seconds = Number(process.env.RONDO_IDLE_SECONDS ?? 40);
if (!(seconds >= 20)) throw new Error("RONDO_IDLE_SECONDS must be a number of at least 20");

function describe({ of }) {
  const written = of("object rows written") + of("D1 rows written");
  const calls = `${rounded(of("requests"))} requests, ${rounded(of("object requests"))} object calls`;
  return `${rounded(of("object wakes"))} wake-ups, ${rounded(written)} rows written, ${calls}`;
}

const [{ observed, sync, hibernated, online }, sweep] = await Promise.all([
  watchIdle({ runners: RUNNERS, seconds }),
  measureSweep(),
]);
const hour = sum([sweep, times(sync, RUNNERS * SYNCS_PER_HOUR)]);

console.log(`An idle organization with one project and ${RUNNERS} connected runners`);
printRow(`Observed for ${seconds} s`, describe(observed));
printRow("Observed: one sync of a runner", describe(sync));
printRow("Observed: one sweep of the project", describe(sweep));
printRow(`An hour, worked out: 1 sweep, ${RUNNERS} x ${SYNCS_PER_HOUR} syncs`, describe(hour));
const awake = hour.of("object ms") / 1000;
printRow("Awake in that hour", `${rounded(awake)} s; baseline, two objects that never hibernate: 7,200 s`);
printVerdict(
  "Objects that had hibernated",
  `${hibernated} of 2, with ${online} of ${RUNNERS} runners online`,
  "both, with all online",
  hibernated === 2 && online === RUNNERS,
);
