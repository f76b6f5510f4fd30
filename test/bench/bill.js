// Counts what a merged pull request uses, and works out Cloudflare's bill and limits from that.
import { times } from "../support/meter/usage.js";
import { ensureTools } from "../support/tools.js";
import { printRow, rounded } from "./figures.js";
import { PRICES } from "./scale/prices.js";
import {
  ASSUMED,
  assumedPull,
  bill,
  billable,
  daysUntilD1IsFull,
  freeLimits,
  hardLimits,
  objectSeconds,
  projectMonth,
} from "./scale/projection.js";
import { measureOpenPull, measureSweep, SYNCS_PER_HOUR, watchIdle } from "./scale/resting.js";
import { measureAgentMinute, measureMergedPull } from "./scale/working.js";

const SIZES = [10, 1000, 100_000];

const counted = (measure, pattern) => (usage) => usage.of(measure, pattern);
const ROWS = {
  "Worker requests": counted("requests"),
  "of them webhooks": counted("requests", /webhooks/),
  "Object requests": counted("object requests"),
  "Object seconds, on loopback": ({ of }) => of("object ms") / 1000,
  "Object seconds, with assumed distances": objectSeconds,
  "Object rows read": counted("object rows read"),
  "Object rows written": counted("object rows written"),
  "D1 queries": counted("D1 queries"),
  "D1 rows read": counted("D1 rows read"),
  "D1 rows written": counted("D1 rows written"),
  "R2 class A operations": counted("R2 class A"),
  "R2 class B operations": counted("R2 class B"),
  "GitHub requests": counted("outside requests"),
  "D1 bytes, until they expire": counted("D1 bytes", /expiring/),
  "D1 bytes, for good": counted("D1 bytes", /lasting/),
  "of them the ledger": counted("D1 bytes", /cost_entries|postings/),
  "R2 bytes, until they expire": counted("R2 bytes"),
};

const printColumns = (label, cells) => printRow(label, cells.map((cell) => cell.padStart(16)).join(""));
const dollars = (usd) => usd.toLocaleString("en-US", { style: "currency", currency: "USD" });

await ensureTools();
const [{ pull, objectBytes }, minute, { sync }, sweep, openHour] = await Promise.all([
  measureMergedPull(),
  measureAgentMinute(),
  watchIdle({ runners: 0, seconds: 0 }),
  measureSweep(),
  measureOpenPull(),
]);
const measured = {
  pull,
  minute,
  sweep,
  openHour,
  runnerHour: times(sync, SYNCS_PER_HOUR),
};
const month = projectMonth(measured);
const amounts = billable(month, objectBytes);

console.log(`Assumed: ${JSON.stringify(ASSUMED)}\n`);
const columns = [pull, minute, openHour, assumedPull(measured)];
printColumns("Counted", ["merged pull", "agent's minute", "hour open", "assumed pull"]);
for (const [label, read] of Object.entries(ROWS))
  printColumns(
    label,
    columns.map((usage) => rounded(read(usage))),
  );

console.log();
const bills = SIZES.map((projects) => bill(amounts, projects));
printColumns("A month, on paper, by active projects", SIZES.map(rounded));
for (const item of ["subscription", ...Object.keys(PRICES)])
  printColumns(
    item,
    bills.map((each) => dollars(each[item])),
  );
printColumns(
  "Total",
  bills.map((each) => dollars(Object.values(each).reduce((total, usd) => total + usd))),
);
printColumns(
  "Days until D1 is full",
  SIZES.map((projects) => rounded(daysUntilD1IsFull(month, projects))),
);

for (const [plan, limits] of [
  ["paid plan", hardLimits(month)],
  ["free plan", freeLimits(amounts).slice(0, 5)],
]) {
  console.log(`\nActive projects that each limit of the ${plan} allows`);
  for (const { name, projects } of limits) printColumns(name, [rounded(projects)]);
}
