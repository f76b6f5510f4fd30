// From measured counts to a month's bill, on paper.
import { sum, times } from "../../support/meter/usage.js";
import { D1_MAX_GB, OBJECT_GB, OBJECT_MAX_REQUESTS_PER_SECOND, PRICES, SUBSCRIPTION_USD } from "./prices.js";

const DAYS = 30;
const HOURS = DAYS * 24;

/** None of these is measured. */
export const ASSUMED = {
  pullsPerMonth: 60,
  agentMinutesPerPull: 10,
  hoursOpenPerPull: 24,
  projectsPerOrganization: 5,
  runnersPerOrganization: 3,
  retentionMonths: 3,
  monthsInUse: 12,
  peakOverMean: 5,
  cpuMsPerRequest: 5,
  /** Loopback has no distance. An object is billed while it waits, and these are added as if none overlapped. */
  waitMs: { outside: 300, D1: 20, R2: 100, object: 20 },
  /** D1 runs one query at a time. */
  queryMs: { read: 1, write: 5 },
};

export function objectSeconds({ of }) {
  const waits = Object.entries(ASSUMED.waitMs).map(([kind, ms]) => ms * of("object waits", new RegExp(kind)));
  return waits.reduce((total, ms) => total + ms, of("object ms")) / 1000;
}

export function assumedPull({ pull, minute, openHour }) {
  return sum([pull, times(minute, ASSUMED.agentMinutesPerPull), times(openHour, ASSUMED.hoursOpenPerPull)]);
}

/** One active project's month, with its share of the organization's runners. */
export function projectMonth(measured) {
  const runners = ASSUMED.runnersPerOrganization / ASSUMED.projectsPerOrganization;
  const hour = sum([measured.sweep, times(measured.runnerHour, runners)]);
  return sum([times(assumedPull(measured), ASSUMED.pullsPerMonth), times(hour, HOURS)]);
}

function d1Gigabytes({ of }, months) {
  const expiring = of("D1 bytes", /expiring/) * Math.min(months, ASSUMED.retentionMonths);
  return (expiring + of("D1 bytes", /lasting/) * months) / 1e9;
}

/** In the units of `PRICES`, for one project in its last month of use. */
export function billable(month, objectBytes) {
  const { of } = month;
  const asCounted = [
    "object requests",
    "object rows read",
    "object rows written",
    "D1 rows read",
    "R2 class A",
    "R2 class B",
  ];
  return {
    ...Object.fromEntries(asCounted.map((measure) => [measure, of(measure)])),
    "Worker requests": of("requests"),
    "Worker CPU ms": of("requests") * ASSUMED.cpuMsPerRequest,
    "object GB-s": objectSeconds(month) * OBJECT_GB,
    "object GB": objectBytes / 1e9,
    "D1 rows written": of("D1 rows written") + of("D1 rows that expire"),
    "D1 GB": d1Gigabytes(month, ASSUMED.monthsInUse),
    "R2 GB": (of("R2 bytes") * ASSUMED.retentionMonths) / 1e9,
  };
}

/** Dollars a month, by item. */
export function bill(amounts, projects) {
  const items = Object.entries(PRICES).map(([item, { included, usd, per }]) => [
    item,
    (Math.max(0, amounts[item] * projects - included) / per) * usd,
  ]);
  return { subscription: SUBSCRIPTION_USD, ...Object.fromEntries(items) };
}

const fewestFirst = (limits) => limits.sort((a, b) => a.projects - b.projects);

/** How many projects each of the free plan's limits allows. */
export function freeLimits(amounts) {
  return fewestFirst(
    Object.entries(PRICES)
      .filter(([, { free }]) => free)
      .map(([name, { free }]) => ({ name, projects: (free.all ?? free.day * DAYS) / amounts[name] })),
  );
}

/** How many projects each limit allows that money does not lift. */
export function hardLimits(month) {
  const atPeak = (amount) => (amount * ASSUMED.peakOverMean) / (HOURS * 3600);
  const reads = month.of("D1 queries", /^(select|with)/);
  const queryMs = reads * ASSUMED.queryMs.read + (month.of("D1 queries") - reads) * ASSUMED.queryMs.write;
  const toOrganization = atPeak(month.of("object requests", /Organization/));
  return fewestFirst([
    {
      name: `D1's ${D1_MAX_GB} GB, within ${ASSUMED.monthsInUse} months`,
      projects: D1_MAX_GB / d1Gigabytes(month, ASSUMED.monthsInUse),
    },
    { name: "D1's one query at a time, at the peak", projects: 1000 / atPeak(queryMs) },
    {
      name: "One organization's object, at the peak",
      projects: OBJECT_MAX_REQUESTS_PER_SECOND / toOrganization,
    },
  ]);
}

export function daysUntilD1IsFull(month, projects) {
  const early = d1Gigabytes(month, ASSUMED.retentionMonths) * projects;
  if (early >= D1_MAX_GB) return (D1_MAX_GB / early) * ASSUMED.retentionMonths * DAYS;
  const perMonth = (month.of("D1 bytes", /lasting/) * projects) / 1e9;
  return (ASSUMED.retentionMonths + (D1_MAX_GB - early) / perMonth) * DAYS;
}
