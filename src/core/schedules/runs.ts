/** When a project's schedules start a run. Each function returns the new state, and changes nothing. */
import type { ScheduleState } from "../model/schedule/schedule.ts";
import { MAX_SCHEDULES, type ScheduleSettings } from "../model/settings/policies/schedules.ts";
import { isSameLine, ring, timerFor } from "./timer.ts";

/** A time that is noticed later than this was missed: the server was down, or its machine slept. */
const MISSED_AFTER_MS = 10_000;
/**
 * A missed run waits this long, or until settings are applied. A server that has just started still has the settings
 * from before it stopped, and the schedule may have been changed or removed since.
 */
const MISSED_PAUSE_MS = 30_000;
/** The pause after an attempt is as long as the run has been failing to start, within these limits. */
const SHORTEST_PAUSE_MS = 30_000;
const LONGEST_PAUSE_MS = 600_000;

/** Makes a time that has come into an owed run. A run that is owed already stands for all later times too. */
export function passTime(state: ScheduleState, now: number): ScheduleState {
  const rung = state.timer && ring(state.timer, now);
  if (!rung) return state;
  const { dueAt, timer } = rung;
  const tryAt = now - dueAt > MISSED_AFTER_MS ? now + MISSED_PAUSE_MS : now;
  return { ...state, timer, owed: state.owed ?? { dueAt, tryAt, failure: null } };
}

function followOne(known: ScheduleState | undefined, schedule: ScheduleSettings, now: number): ScheduleState {
  const state: ScheduleState = {
    name: schedule.name,
    timer: timerFor(schedule, known?.timer, now),
    owed: known && isSameLine(known.timer, schedule) ? known.owed : null,
    lastRun: known?.lastRun ?? null,
    skipped: known?.skipped ?? null,
  };
  const passed = passTime(state, now);
  // The settings may have mended what kept the run from starting, such as a budget.
  return { ...passed, owed: passed.owed && { ...passed.owed, tryAt: now } };
}

/** A schedule that is taken out of the settings keeps its last run, so that it does not overlap that when it is put back. */
export function followSettings(
  states: ScheduleState[],
  schedules: ScheduleSettings[],
  now: number,
): ScheduleState[] {
  const known = new Map(states.map((state) => [state.name, state]));
  const removed = states
    .filter(({ name, lastRun }) => lastRun && !schedules.some((schedule) => schedule.name === name))
    .slice(0, MAX_SCHEDULES)
    .map((state) => ({ ...state, timer: null, owed: null, skipped: null }));
  return [...schedules.map((schedule) => followOne(known.get(schedule.name), schedule, now)), ...removed];
}

/** The state once an attempt to start its owed run has begun, with the time of the next one. Null when none is due. */
export function beginAttempt(state: ScheduleState, now: number): ScheduleState | null {
  const { owed } = state;
  if (!owed || now < owed.tryAt) return null;
  const failingMs = now - (owed.failure?.since ?? now);
  const pauseMs = Math.min(Math.max(failingMs, SHORTEST_PAUSE_MS), LONGEST_PAUSE_MS);
  return { ...state, owed: { ...owed, tryAt: now + pauseMs } };
}

/** A run that a person starts also serves for one that is owed. */
export function afterStart(state: ScheduleState, sessionId: string, now: number): ScheduleState {
  return { ...state, owed: null, skipped: null, lastRun: { sessionId, at: now } };
}

/** A skipped time is not made up for. */
export function afterSkip(state: ScheduleState, reason: string, now: number): ScheduleState {
  return { ...state, owed: null, skipped: { at: now, reason, count: (state.skipped?.count ?? 0) + 1 } };
}

/** The run stays owed. */
export function afterFailure(state: ScheduleState, reason: string, now: number): ScheduleState {
  const { owed } = state;
  return { ...state, owed: owed && { ...owed, failure: { reason, since: owed.failure?.since ?? now } } };
}

/** The earliest moment at which time alone changes one of the schedules. */
export function wakeTimeOf(states: ScheduleState[]): number | null {
  const times = states.flatMap(({ timer, owed }) => [timer?.nextAt ?? [], owed?.tryAt ?? []].flat());
  return times.length > 0 ? Math.min(...times) : null;
}
