/** What people see of a schedule, and what they are told when it cannot start. */
import type { RondoEvent } from "../model/event/event.ts";
import type { ScheduleState, ScheduleView } from "../model/schedule/schedule.ts";
import type { SessionView } from "../model/session/session.ts";
import type { ScheduleSettings } from "../model/settings/policies/schedules.ts";
import type { DashboardSite, ProjectSettings } from "../model/settings/settings.ts";
import { iso } from "../model/text/time.ts";
import { titleOf } from "../purposes/change/origin.ts";
import type { Notification } from "../session/step/effect.ts";

interface ScheduleSetting {
  projectId: string;
  isArchived: boolean;
  /** The session of the last run. */
  last: SessionView | undefined;
  now: number;
}

const ARCHIVED = "The project is archived. The run starts once the project is back in rondo.yaml";

/** Nothing wakes an archived project for its schedules, so a time that has come is still in the timer. */
function overdueOf(
  { timer, owed }: ScheduleState,
  { isArchived, now }: ScheduleSetting,
): ScheduleView["overdue"] {
  const dueAt = owed?.dueAt ?? timer?.nextAt ?? null;
  if (isArchived && dueAt !== null && dueAt <= now)
    return { due_at: iso(dueAt), reason: ARCHIVED, retry_at: null };
  return owed && { due_at: iso(owed.dueAt), reason: owed.failure?.reason ?? null, retry_at: iso(owed.tryAt) };
}

export function scheduleView(
  { name, cron, timezone, prompt }: ScheduleSettings,
  state: ScheduleState,
  setting: ScheduleSetting,
): ScheduleView {
  const { lastRun, skipped } = state;
  const { projectId, isArchived, last } = setting;
  const nextAt = isArchived ? null : (state.timer?.nextAt ?? null);
  return {
    project_id: projectId,
    name,
    cron,
    timezone,
    title: titleOf({ issue: null, prompt }),
    next_run_at: nextAt === null ? null : iso(nextAt),
    last_run: lastRun && {
      session_id: lastRun.sessionId,
      started_at: iso(lastRun.at),
      status: last?.status ?? null,
      pr_url: last?.pr_url ?? null,
    },
    skipped: skipped && { ...skipped, at: iso(skipped.at) },
    overdue: overdueOf(state, setting),
  };
}

export function schedulesUrl(site: DashboardSite, projectId: string): string {
  return `${site.dashboard_url}/schedules?project=${projectId}`;
}

export function failureNotice(
  settings: ProjectSettings,
  { name, reason }: { name: string; reason: string },
  { id, now }: { id: string; now: number },
): { event: RondoEvent; notification: Notification } {
  const message = `The schedule ${name} could not start, and Rondo keeps trying. ${reason}`;
  const about = { id, project_id: settings.id, session_id: null, timestamp: iso(now), message };
  const data = { reaction: "schedule", action: "notify", schedule: name };
  return {
    event: { ...about, event_type: "ReactionEscalated", priority: "Urgent", data },
    notification: {
      ...about,
      reaction: "schedule",
      priority: "Urgent",
      title: `${settings.name}: ${name}`,
      summary: null,
      url: schedulesUrl(settings, settings.id),
      pr_url: null,
    },
  };
}
