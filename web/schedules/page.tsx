import { useSearch } from "@tanstack/react-router";
import type { ReactNode } from "react";
import type { ScheduleView } from "../../src/core/model/schedule/schedule.ts";
import { readKey, useCachedRead } from "../api/read.ts";
import { statusLook } from "../sessions/badges.tsx";
import { ProjectChoice } from "../shell/project-choice.tsx";
import { ActionButton } from "../ui/action.tsx";
import { Badge } from "../ui/badge.tsx";
import { SessionLink } from "../ui/links.tsx";
import { Page } from "../ui/page.tsx";
import { Notice } from "../ui/states.tsx";
import { type Column, LoadedTable } from "../ui/table.tsx";
import { Prose } from "../ui/text.tsx";
import { Age, formatMoment } from "../ui/time.tsx";

/** No event tells of a skipped time. Each read asks every project, so it is slower than other polls. */
const REFRESH_MS = 10_000;

function LastRun({ schedule: { last_run: run, skipped } }: { schedule: ScheduleView }): ReactNode {
  if (!run) return "Never";
  return (
    <>
      {run.status && <Badge look={statusLook({ status: run.status, pr_url: run.pr_url })} />}{" "}
      <SessionLink id={run.session_id}>
        <Age at={run.started_at} />
      </SessionLink>
      {skipped && (
        <small>
          Skipped {skipped.count === 1 ? "once" : `${skipped.count} times`} since.{" "}
          <Prose text={skipped.reason} />
        </small>
      )}
    </>
  );
}

function NextRun({ schedule: { next_run_at, overdue } }: { schedule: ScheduleView }): ReactNode {
  if (!overdue?.reason) return next_run_at ? formatMoment(next_run_at) : "None: the project is archived";
  return (
    <>
      <Badge look={["Cannot start", "alert", "bad"]} />
      <small>
        Due <Age at={overdue.due_at} />. <Prose text={overdue.reason} />
      </small>
      {overdue.retry_at && <small>Next attempt: {formatMoment(overdue.retry_at)}</small>}
    </>
  );
}

function RunButton({ schedule: { project_id, name } }: { schedule: ScheduleView }): ReactNode {
  const param = { id: project_id, name: encodeURIComponent(name) };
  return (
    <ActionButton
      label="Run now"
      done={`Started ${name}`}
      call={(client) => client.projects[":id"].schedules[":name"].run.$post({ param })}
    />
  );
}

const COLUMNS: Column<ScheduleView>[] = [
  {
    name: "Schedule",
    cell: ({ name, project_id, title }) => (
      <>
        <strong>{name}</strong>
        <small>
          {project_id}: {title}
        </small>
      </>
    ),
  },
  {
    name: "Cron line",
    cell: ({ cron, timezone }) => (
      <>
        <code>{cron.replaceAll(" ", "\u00a0")}</code>
        <small>{timezone}</small>
      </>
    ),
  },
  { name: "Last run", cell: (schedule) => <LastRun schedule={schedule} /> },
  { name: "Next run", cell: (schedule) => <NextRun schedule={schedule} /> },
  { name: "Actions", kind: "actions", cell: (schedule) => <RunButton schedule={schedule} /> },
];

export function SchedulesPage(): ReactNode {
  const { project } = useSearch({ from: "/schedules" });
  const query = useCachedRead(
    readKey("schedules", project),
    (client) => client.schedules.$get({ query: { project_id: project } }),
    { staleTime: 0, refetchInterval: REFRESH_MS },
  );
  return (
    <Page title="Schedules" actions={<ProjectChoice orAll />}>
      <LoadedTable
        label="Schedules"
        query={query}
        columns={COLUMNS}
        keyOf={({ project_id, name }) => `${project_id}/${name}`}
      >
        <Notice title="There is no schedule">
          <p>
            A schedule gives an agent a prompt on a cron line. Add one under a project's{" "}
            <code>schedules</code> in <code>rondo.yaml</code>.
          </p>
        </Notice>
      </LoadedTable>
    </Page>
  );
}
