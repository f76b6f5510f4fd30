import { dataOf } from "../../client/client.ts";
import type { ScheduleView } from "../../src/core/model/schedule/schedule.ts";
import type { ProjectOptions } from "../backlog/options.ts";
import { clientFor, connect, resolveServer } from "../connection.ts";
import { type Line, print, table } from "../output.ts";
import { projectToWorkIn, WITH_PROJECT_FLAG } from "../projects/implied.ts";
import { type FollowOptions, reportNewSession } from "../sessions/follow.ts";
import { timeOf } from "../sessions/render.ts";
import { inPath } from "../usage.ts";

function cellsOf({ project_id, name, cron, timezone, next_run_at, last_run }: ScheduleView): string[] {
  const last = last_run
    ? [timeOf(last_run.started_at), last_run.session_id, last_run.status ?? "unknown"]
    : ["never", "", ""];
  return [name, project_id, cron, timezone, next_run_at ? timeOf(next_run_at) : "-", ...last];
}

/** Reasons go below the table, where the terminal's width does not cut them. */
function notesOf({ project_id, name, skipped, overdue }: ScheduleView): Line[] {
  const subject = `${name} of ${project_id}`;
  const notes: Line[] = [];
  if (overdue) {
    const retry = overdue.retry_at ? ` Next attempt: ${timeOf(overdue.retry_at)}.` : "";
    const text = `${subject} was due at ${timeOf(overdue.due_at)}, and has not started.${retry} `;
    notes.push([{ text, colour: overdue.reason ? "red" : undefined }, overdue.reason ?? ""]);
  }
  if (skipped) {
    const times = skipped.count > 1 ? `${skipped.count} times, last ` : "";
    const text = `${subject} was skipped ${times}at ${timeOf(skipped.at)}. `;
    notes.push([{ text, colour: "yellow" }, skipped.reason]);
  }
  return notes;
}

function render(schedules: ScheduleView[]): Line[] {
  if (schedules.length === 0) return ["No schedules. Add one under a project's `schedules` in rondo.yaml."];
  const header = ["SCHEDULE", "PROJECT", "CRON", "ZONE", "NEXT RUN", "LAST RUN", "SESSION", "STATUS"];
  const notes = schedules.flatMap(notesOf);
  return [...table(header, schedules.map(cellsOf)), ...(notes.length > 0 ? ["", ...notes] : [])];
}

export async function listSchedules(options: ProjectOptions): Promise<void> {
  const query = { project_id: options.project };
  print(options, await dataOf((await connect()).schedules.$get({ query })), render);
}

export async function runSchedule(name: string, options: ProjectOptions & FollowOptions): Promise<void> {
  const server = await resolveServer();
  const client = clientFor(server);
  const project = options.project ?? (await projectToWorkIn(client, WITH_PROJECT_FLAG));
  const param = { id: inPath(project), name: inPath(name) };
  const session = await dataOf(client.projects[":id"].schedules[":name"].run.$post({ param }));
  await reportNewSession(server, session, options);
}
