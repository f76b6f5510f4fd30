/** When something on a cron line is due. A project's schedules and the organization's digest both go by these rules. */
import type { CronTimer } from "../model/schedule/schedule.ts";
import { type CronLine, nextTime } from "../model/settings/values/cron.ts";

export function isSameLine(timer: CronLine | null | undefined, { cron, timezone }: CronLine): boolean {
  return timer?.cron === cron && timer.timezone === timezone;
}

/** The same line keeps its timer, so a restart loses no time that is due. A new or changed line counts from now. */
export function timerFor(line: CronLine, known: CronTimer | null | undefined, now: number): CronTimer {
  if (known && isSameLine(known, line)) return known;
  return { cron: line.cron, timezone: line.timezone, nextAt: nextTime(line, now) };
}

/** Null until the timer's time has come. However many of its times have passed, it is due once, at the first. */
export function ring(timer: CronTimer, now: number): { dueAt: number; timer: CronTimer } | null {
  if (timer.nextAt === null || now < timer.nextAt) return null;
  return { dueAt: timer.nextAt, timer: { ...timer, nextAt: nextTime(timer, now) } };
}
