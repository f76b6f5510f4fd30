import type { ScheduleView } from "../../core/model/schedule/schedule.ts";
import { scheduleView } from "../../core/schedules/view.ts";
import { presentView } from "../present-view.ts";
import type { Writer } from "../writer.ts";
import { scheduleState } from "./states.ts";

/** In the order of the settings. A project that has moved, or has no settings yet, runs none and lists none. */
export async function listSchedules(writer: Writer): Promise<ScheduleView[]> {
  if (!writer.isActive) return [];
  const { projectId, isArchived, settings } = writer;
  const views = (settings.schedules ?? []).map(async (schedule) => {
    const state = scheduleState(writer, schedule.name);
    if (!state) return [];
    const last = state.lastRun ? await presentView(writer, state.lastRun.sessionId) : undefined;
    return [scheduleView(schedule, state, { projectId, isArchived, last, now: Date.now() })];
  });
  return (await Promise.all(views)).flat();
}
