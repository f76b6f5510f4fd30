import { type ReactNode, useSyncExternalStore } from "react";
import { createStore } from "./store.ts";

const TICK_MS = 10_000;
const MOMENT = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "medium" });
const CLOCK = new Intl.DateTimeFormat(undefined, { timeStyle: "short" });
const DAY = new Intl.DateTimeFormat(undefined, { dateStyle: "medium" });

const ticks = createStore(0);
setInterval(() => ticks.set(ticks.get() + 1), TICK_MS);

/** In its largest whole unit: `45s`, `3m`, `2h`, `5d`. */
export function formatDuration(secs: number): string {
  if (secs < 60) return `${Math.floor(secs)}s`;
  if (secs < 3600) return `${Math.floor(secs / 60)}m`;
  if (secs < 86_400) return `${Math.floor(secs / 3600)}h`;
  return `${Math.floor(secs / 86_400)}d`;
}

export function formatDay(at: string): string {
  return DAY.format(new Date(at));
}

export function formatMoment(at: string): string {
  return MOMENT.format(new Date(at));
}

function formatAge(at: string): string {
  const secs = (Date.now() - Date.parse(at)) / 1000;
  return secs < 60 ? "just now" : `${formatDuration(secs)} ago`;
}

function Time({ at, children }: { at: string; children: string }): ReactNode {
  return (
    <time dateTime={at} title={formatMoment(at)}>
      {children}
    </time>
  );
}

export function Age({ at }: { at: string }): ReactNode {
  const age = useSyncExternalStore(ticks.subscribe, () => formatAge(at));
  return <Time at={at}>{age}</Time>;
}

export function Clock({ at }: { at: string }): ReactNode {
  return <Time at={at}>{CLOCK.format(new Date(at))}</Time>;
}
