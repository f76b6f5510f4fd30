import type { ReactNode } from "react";
import type { OrchestratorView } from "../../src/core/model/backlog/milestone.ts";
import { wordsAt } from "../../src/core/model/pull-words.ts";
import { idParam } from "../api/read.ts";
import { ITEM_LOOKS, PLAN_LOOKS } from "../backlog/badges.ts";
import { WorkLink } from "../backlog/item.tsx";
import { DecisionRow } from "../decisions/row.tsx";
import { Criteria } from "../plan/tasks.tsx";
import { ProjectChoice, WithProject } from "../shell/project-choice.tsx";
import { ActionButton, ConfirmButton } from "../ui/action.tsx";
import { Badge } from "../ui/badge.tsx";
import { ItemLink } from "../ui/links.tsx";
import { Progress } from "../ui/meter.tsx";
import { Page, Remark, Section } from "../ui/page.tsx";
import { Loaded, Notice } from "../ui/states.tsx";
import { type Column, Table } from "../ui/table.tsx";
import { OutsideLink, Prose } from "../ui/text.tsx";
import { useOrchestrator } from "./read.ts";
import { StateTrack } from "./states.tsx";

type MilestoneItem = OrchestratorView["items"][number];

const COLUMNS: Column<MilestoneItem>[] = [
  {
    name: "Title",
    cell: ({ id, title, attention, task }) => (
      <>
        <ItemLink id={id}>{title}</ItemLink>
        <small>{attention ?? task}</small>
      </>
    ),
  },
  {
    name: "Status",
    cell: ({ status, plan_status }) => (
      <Badge
        look={plan_status && plan_status !== "completed" ? PLAN_LOOKS[plan_status] : ITEM_LOOKS[status]}
      />
    ),
  },
  {
    name: "Tasks",
    cell: (item) => item.tasks_total > 0 && <Progress value={item.tasks_done} of={item.tasks_total} />,
  },
  { name: "Work", cell: (item) => <WorkLink item={item} /> },
];

function pullColumn(items: MilestoneItem[]): Column<MilestoneItem> {
  const { heading, reference } = wordsAt(items.find(({ pr_url }) => pr_url)?.pr_url);
  return {
    name: heading,
    cell: ({ pr_url }) =>
      pr_url && <OutsideLink href={pr_url}>{reference(pr_url.split("/").at(-1) ?? "")}</OutsideLink>,
  };
}

function Run({ projectId, label }: { projectId: string; label: string }): ReactNode {
  return (
    <ActionButton
      label={label}
      look="primary"
      call={(client) => client.projects[":id"].orchestrator.run.$post(idParam(projectId))}
    />
  );
}

function Idle({ view: { project_id, last_shipped, note } }: { view: OrchestratorView }): ReactNode {
  return (
    <Notice title="No milestone is under way">
      {last_shipped && <p>The last one was shipped as {last_shipped.tag}.</p>}
      <p>
        {note ??
          "Rondo reads the backlog, suggests what belongs together, and asks you before any work begins."}
      </p>
      <Run projectId={project_id} label="Begin a milestone" />
    </Notice>
  );
}

function UnderWay({ view }: { view: OrchestratorView }): ReactNode {
  const { project_id, state, milestone, waiting_for, note, decisions, items, needs_person } = view;
  const actions = (
    <>
      {needs_person && decisions.length === 0 && <Run projectId={project_id} label="Go on" />}
      <ConfirmButton
        label="Abandon"
        look="plain"
        title="Abandon this milestone?"
        button="Abandon milestone"
        call={(client) => client.projects[":id"].orchestrator.abandon.$post(idParam(project_id))}
      >
        Nothing is shipped. Sessions that write code go on.
      </ConfirmButton>
    </>
  );
  return (
    <>
      <StateTrack state={state} />
      <Section
        title={milestone?.id ? `${milestone.id}: ${milestone.name}` : "The next milestone"}
        actions={actions}
      >
        {milestone?.goal && <p className="inset">{milestone.goal}</p>}
        {milestone && milestone.criteria.length > 0 && (
          <div className="inset">
            <Criteria criteria={milestone.criteria} />
          </div>
        )}
        {note && <Remark>{note}</Remark>}
        {waiting_for && (
          <Remark>
            Waiting for: <Prose text={waiting_for} />
          </Remark>
        )}
      </Section>
      {decisions.length > 0 && (
        <Section title="Needs you" count={decisions.length}>
          <ul>
            {decisions.map((decision) => (
              <DecisionRow key={decision.id} decision={decision} />
            ))}
          </ul>
        </Section>
      )}
      {items.length > 0 && (
        <Section title="Work items" count={items.length}>
          <Table label="Work items" rows={items} columns={[...COLUMNS, pullColumn(items)]} />
        </Section>
      )}
    </>
  );
}

function Milestone({ projectId }: { projectId: string }): ReactNode {
  return (
    <Loaded query={useOrchestrator(projectId)} what="the milestone">
      {(view) => (view.state === "idle" ? <Idle view={view} /> : <UnderWay view={view} />)}
    </Loaded>
  );
}

export function MilestonePage(): ReactNode {
  return (
    <Page title="Milestone" actions={<ProjectChoice />}>
      <WithProject>{({ id }) => <Milestone key={id} projectId={id} />}</WithProject>
    </Page>
  );
}
