import { sessionView } from "../../core/model/live/view.ts";
import type { ScheduleView } from "../../core/model/schedule/schedule.ts";
import type { SessionView } from "../../core/model/session/session.ts";
import { scheduleView } from "../../core/schedules/view.ts";
import { findSession } from "../../store/sessions/sessions.ts";
import type { Writer } from "../writer.ts";
import { scheduleState } from "./states.ts";

/** A session leaves the object only once D1 has its end, so one of the two has it as it is now. */
export async function sessionOfRun(writer: Writer, id: string): Promise<SessionView | undefined> {
  const session = writer.sessions.get(id);
  return session ? sessionView(session) : findSession(writer.store, id);
}

/** In the order of the settings. A project that has moved, or has no settings yet, runs none and lists none. */
export async function listSchedules(writer: Writer): Promise<ScheduleView[]> {
  if (!writer.isActive) return [];
  const { projectId, isArchived, settings } = writer;
  const views = (settings.schedules ?? []).map(async (schedule) => {
    const state = scheduleState(writer, schedule.name);
    if (!state) return [];
    const last = state.lastRun ? await sessionOfRun(writer, state.lastRun.sessionId) : undefined;
    return [scheduleView(schedule, state, { projectId, isArchived, last, now: Date.now() })];
  });
  return (await Promise.all(views)).flat();
}
