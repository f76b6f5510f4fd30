import { Link, useSearch } from "@tanstack/react-router";
import type { ReactNode } from "react";
import type { IntakeView, ItemView } from "../../src/core/model/backlog/item.ts";
import { idParam, useRead } from "../api/read.ts";
import { useRowKeys } from "../sessions/keys.ts";
import { ProjectChoice, WithProject } from "../shell/project-choice.tsx";
import { ActionButton } from "../ui/action.tsx";
import { Badge } from "../ui/badge.tsx";
import { Page, Section } from "../ui/page.tsx";
import { Loaded, Notice } from "../ui/states.tsx";
import { type Column, Table } from "../ui/table.tsx";
import { Age } from "../ui/time.tsx";
import { ITEM_LOOKS } from "./badges.ts";
import { IssueLink, ItemActions, Labels, WorkLink } from "./item.tsx";

const PER_PAGE = 100;

const COLUMNS: Column<ItemView>[] = [
  {
    name: "Title",
    cell: (item) => (
      <>
        <Link to="/items/$id" params={{ id: item.id }} data-row>
          {item.issue.title}
        </Link>{" "}
        <Labels item={item} />
        {item.error && <small>{item.error}</small>}
      </>
    ),
  },
  { name: "Issue", cell: (item) => <IssueLink item={item} /> },
  { name: "Status", cell: ({ status }) => <Badge look={ITEM_LOOKS[status]} /> },
  { name: "Work", cell: (item) => <WorkLink item={item} /> },
  { name: "Actions", kind: "actions", cell: (item) => <ItemActions item={item} /> },
];

function SyncState({
  intake: { running, read, error, synced_at, failed },
}: {
  intake: IntakeView;
}): ReactNode {
  if (error) return <span className="problem">{error}</span>;
  if (running) return <span className="muted">Syncing: {read.toLocaleString()} read</span>;
  return (
    synced_at && (
      <span className="muted">
        Synced <Age at={synced_at} />
        {failed > 0 && `, ${failed} unreadable`}
      </span>
    )
  );
}

function Pager({ page, hasMore }: { page: number; hasMore: boolean }): ReactNode {
  const search = useSearch({ from: "/backlog" });
  const to = (number: number, label: string): ReactNode => (
    <Link to="/backlog" search={{ ...search, page: number }} className="button">
      {label}
    </Link>
  );
  return (
    <div className="actions inset">
      {page > 1 && to(page - 1, "Previous")}
      {hasMore && to(page + 1, "Next")}
    </div>
  );
}

function Items({ projectId }: { projectId: string }): ReactNode {
  const { all, page = 1 } = useSearch({ from: "/backlog" });
  const intake = useRead(
    ["intake", projectId],
    (client) => client.projects[":id"].intake.$get(idParam(projectId)),
    {
      poll: true,
    },
  ).data;
  const query = {
    project_id: projectId,
    all: all ? "true" : "false",
    offset: String((page - 1) * PER_PAGE),
    limit: String(PER_PAGE + 1),
  } as const;
  // The items are polled, because no event is sent when a sync or a webhook brings in an issue.
  const items = useRead(["backlog", "items", query], (client) => client.items.$get({ query }), {
    poll: true,
  });

  const sync = intake?.tracker && (
    <>
      <SyncState intake={intake} />
      <ActionButton
        label="Sync"
        call={(client) => client.projects[":id"].intake.$post({ ...idParam(projectId), json: {} })}
      />
    </>
  );
  return (
    <Section title="Work items" actions={sync}>
      <Loaded query={items} what="the work items">
        {(rows) => (
          <>
            {rows.length > 0 ? (
              <Table label="Work items" rows={rows.slice(0, PER_PAGE)} columns={COLUMNS} />
            ) : (
              <Notice title="No work items">
                <p>
                  {intake?.tracker === null
                    ? "Give the project a tracker_config or an scm_config, and its issues can be brought in."
                    : "Sync brings in the tracker's issues that pass the project's filters."}
                </p>
              </Notice>
            )}
            <Pager page={page} hasMore={rows.length > PER_PAGE} />
          </>
        )}
      </Loaded>
    </Section>
  );
}

export function BacklogPage(): ReactNode {
  const { project } = useSearch({ from: "/backlog" });
  const tab = { to: "/backlog", activeOptions: { explicitUndefined: true } } as const;
  useRowKeys();
  return (
    <Page title="Backlog" actions={<ProjectChoice />}>
      <nav className="tabs" aria-label="Which work items">
        <Link {...tab} search={{ project, all: undefined }}>
          Active
        </Link>
        <Link {...tab} search={{ project, all: true }}>
          All
        </Link>
      </nav>
      <WithProject>{({ id }) => <Items projectId={id} />}</WithProject>
    </Page>
  );
}
