import type { SessionView } from "../session/session.ts";
import type { Forecast, SessionForecast } from "./cost.ts";
import { formatUsd, parseUsd } from "./money.ts";

/** Fewer ended sessions than this say too little. */
const MIN_HISTORY = 5;

/** Tukey's fence for values that are far out. Where nearly all are alike, a value must also be twice the median. */
const FAR_OUT = 3;

type Measure = (session: SessionView, now: number) => number | null;

const MEASURES = {
  cost: ({ cost_usd }) => (cost_usd === null ? null : parseUsd(cost_usd)),
  duration: ({ created_at, archived_at }, now) =>
    Math.round(((archived_at ? Date.parse(archived_at) : now) - Date.parse(created_at)) / 1000),
  turns: ({ metrics }) => metrics.turns,
} satisfies Record<string, Measure>;

function valuesOf(history: SessionView[], measure: Measure): number[] {
  return history.flatMap((session) => measure(session, 0) ?? []).sort((a, b) => a - b);
}

/** By nearest rank, so that each figure is one that a session really had. */
function quantile(sorted: number[], share: number): number {
  return sorted[Math.max(0, Math.ceil(share * sorted.length) - 1)] ?? 0;
}

function rangeOf<Value>(
  sorted: number[],
  show: (value: number) => Value,
): { low: Value; expected: Value; high: Value } | null {
  if (sorted.length < MIN_HISTORY) return null;
  const at = (share: number): Value => show(quantile(sorted, share));
  return { low: at(0.1), expected: at(0.5), high: at(0.9) };
}

/** From a project's ended sessions. Without a forge, a session that ends `Done` counts as merged. */
export function forecast(history: SessionView[]): Forecast {
  const merged = history.filter(
    ({ status, pr_number }) => status === "Merged" || (status === "Done" && pr_number === null),
  );
  const isEnough = history.length >= MIN_HISTORY;
  return {
    history: history.length,
    note: isEnough
      ? null
      : `Too little history: ${history.length} of the ${MIN_HISTORY} ended sessions that it takes`,
    cost_usd: rangeOf(valuesOf(history, MEASURES.cost), formatUsd),
    duration_secs: rangeOf(valuesOf(history, MEASURES.duration), Number),
    merge_chance: isEnough ? Math.round((100 * merged.length) / history.length) / 100 : null,
  };
}

/** The measures in which a session is far above what is usual in its project. */
export function findUnusual(
  session: SessionView,
  history: SessionView[],
  now: number,
): SessionForecast["unusual"] {
  const others = history.filter(({ id }) => id !== session.id);
  return (Object.keys(MEASURES) as (keyof typeof MEASURES)[]).filter((name) => {
    const usual = valuesOf(others, MEASURES[name]);
    const [lower, upper] = [quantile(usual, 0.25), quantile(usual, 0.75)];
    const fence = Math.max(
      upper + FAR_OUT * (upper - lower),
      2 * quantile(usual, 0.5),
      name === "duration" ? 60 : 0,
    );
    return usual.length >= MIN_HISTORY && (MEASURES[name](session, now) ?? 0) > fence;
  });
}

/** What is left to spend is read from the sessions that cost at least as much as this one has so far. */
export function forecastSession(session: SessionView, history: SessionView[], now: number): SessionForecast {
  const others = history.filter(({ id }) => id !== session.id);
  const spent = MEASURES.cost(session) ?? (session.metrics.turns === 0 ? 0 : null);
  const dearer =
    spent === null || session.archived_at
      ? []
      : valuesOf(others, MEASURES.cost).filter((cost) => cost >= spent);
  return {
    ...forecast(others),
    remaining_cost_usd: rangeOf(dearer, (cost) => formatUsd(cost - (spent ?? 0))),
    unusual: findUnusual(session, history, now),
  };
}
