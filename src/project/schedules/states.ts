/** Where a project keeps the state of its schedules, and how that follows the settings, the clock and a backup. */
import { Refusal } from "../../core/model/refusal.ts";
import type { ScheduleState } from "../../core/model/schedule/schedule.ts";
import { beginAttempt, followSettings, passTime, wakeTimeOf } from "../../core/schedules/runs.ts";
import type { Writer } from "../writer.ts";

const STATES = "schedules";
/** The states from a backup wait here until the sessions of their last runs have been taken in. */
const ARRIVING = "arriving_schedules";

export function scheduleStates({ storage }: Writer): ScheduleState[] {
  return storage.kv.get(STATES) ?? [];
}

export function scheduleState(writer: Writer, name: string): ScheduleState | undefined {
  return scheduleStates(writer).find((state) => state.name === name);
}

/** `Writer.arm` sets the alarm by `schedule_at`. An archived project keeps its states, and is not woken for them. */
function save(writer: Writer, states: ScheduleState[]): void {
  const { kv } = writer.storage;
  const wakeAt = writer.isArchived ? null : wakeTimeOf(states);
  if (JSON.stringify(states) !== JSON.stringify(scheduleStates(writer))) kv.put(STATES, states);
  if (wakeAt !== (kv.get("schedule_at") ?? null)) kv.put("schedule_at", wakeAt);
  writer.arm();
}

export function changeSchedule(
  writer: Writer,
  name: string,
  change: (state: ScheduleState, now: number) => ScheduleState,
): void {
  const states = scheduleStates(writer).map((each) => (each.name === name ? change(each, Date.now()) : each));
  save(writer, states);
}

export function configureSchedules(writer: Writer): void {
  save(writer, followSettings(scheduleStates(writer), writer.settings.schedules ?? [], Date.now()));
}

export function startSchedulesIfDue(writer: Writer, now: number): void {
  if (now < (writer.storage.kv.get<number | null>("schedule_at") ?? Number.POSITIVE_INFINITY)) return;
  const states = scheduleStates(writer).map((state) => {
    const passed = passTime(state, now);
    const begun = beginAttempt(passed, now);
    if (begun) writer.add({ type: "start_schedule", name: state.name });
    return begun ?? passed;
  });
  save(writer, states);
}

/** For a backup. Undefined for a project that has none. */
export function exportSchedules(writer: Writer): ScheduleState[] | undefined {
  const states = writer.storage.kv.get<ScheduleState[]>(ARRIVING) ?? scheduleStates(writer);
  return states.length > 0 ? states : undefined;
}

export function importSchedules({ storage }: Writer, states: ScheduleState[]): void {
  storage.kv.put(ARRIVING, states);
}

/** During a restore, a schedule's last run may be among the sessions that are still to come. */
export function requireRestored({ storage: { kv } }: Writer): void {
  if (kv.get("importing") || kv.get(ARRIVING))
    throw new Refusal(
      409,
      "The project is still being restored. Let `rondo restore` finish, or run it again",
    );
}

/** A schedule that has already run on this server keeps its own state. */
export function admitSchedules(writer: Writer): void {
  const arriving = writer.storage.kv.get<ScheduleState[]>(ARRIVING);
  if (!arriving) return;
  const own = scheduleStates(writer).filter(({ lastRun }) => lastRun);
  const restored = arriving.filter(({ name }) => !own.some((state) => state.name === name));
  writer.storage.kv.delete(ARRIVING);
  save(writer, followSettings([...own, ...restored], writer.settings.schedules ?? [], Date.now()));
}
