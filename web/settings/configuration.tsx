/** What `rondo.yaml` sets. The file is its only source, so these views show it and say how to change it. */
import type { ReactNode } from "react";
import type { ProjectView, ReactionView } from "../../src/core/model/project/project.ts";
import { useProjects } from "../api/projects.ts";
import { idParam, useRead } from "../api/read.ts";
import { BudgetList, useBudgets } from "../costs/budgets.tsx";
import { ProjectChoice, WithProject } from "../shell/project-choice.tsx";
import { ActionButton } from "../ui/action.tsx";
import { Copyable } from "../ui/copy.tsx";
import { Remark, Section } from "../ui/page.tsx";
import { Loaded } from "../ui/states.tsx";
import { type Column, LoadedTable } from "../ui/table.tsx";
import { formatDuration } from "../ui/time.tsx";
import { AddProject } from "./add-project.tsx";

function HowToChange({ example }: { example: string }): ReactNode {
  return (
    <>
      <Remark>
        To change these, edit <code>rondo.yaml</code> and run <code>rondo config apply</code>. For example:
      </Remark>
      <div className="inset">
        <Copyable text={example} />
      </div>
    </>
  );
}

const PROJECTS: Column<ProjectView>[] = [
  { name: "Name", cell: ({ name }) => <strong>{name}</strong> },
  { name: "Repository", cell: ({ repo }) => <span className="mono">{repo}</span> },
  { name: "Branch", cell: ({ default_branch }) => default_branch },
  { name: "Agent", cell: ({ agent }) => agent },
  { name: "Runs on", cell: ({ node }) => node ?? "Any runner" },
];

export function Projects(): ReactNode {
  const query = useProjects({ poll: true });
  return (
    <Section title="Projects" actions={<AddProject isUrgent={query.data?.length === 0} />}>
      <LoadedTable label="Projects" query={query} columns={PROJECTS}>
        <Remark>There is no project yet. An admin can add one.</Remark>
      </LoadedTable>
      <HowToChange
        example={"projects:\n  - name: app\n    repo: git@example.com:acme/app.git\n    checks: [npm test]"}
      />
    </Section>
  );
}

function actionOf({ enabled, action, merge_method, threshold }: ReactionView): string {
  if (!enabled) return "Off";
  const words = {
    send_to_agent: "Tell the agent",
    notify: "Tell a person",
    auto_merge: `Merge by ${merge_method}`,
  };
  return threshold === null ? words[action] : `${words[action]}, after ${formatDuration(threshold)}`;
}

const REACTIONS: Column<ReactionView>[] = [
  { name: "When", cell: ({ key }) => <strong>{key}</strong> },
  { name: "Action", cell: actionOf },
  { name: "Retries", cell: ({ retries }) => retries },
  { name: "Escalates after", cell: ({ escalate_after: secs }) => secs !== null && formatDuration(secs) },
  { name: "Priority", cell: ({ priority }) => priority },
  { name: "Notifiers", cell: ({ notifiers }) => notifiers.join(", ") || "None" },
];

function ReactionsOf({ id }: { id: string }): ReactNode {
  const query = useRead(["reactions", id], (client) => client.projects[":id"].reactions.$get(idParam(id)));
  return <LoadedTable label="Reactions" query={query} keyOf={({ key }) => key} columns={REACTIONS} />;
}

export function Reactions(): ReactNode {
  return (
    <Section title="Reactions" actions={<ProjectChoice />}>
      <WithProject>{({ id }) => <ReactionsOf id={id} />}</WithProject>
      <HowToChange example={"reactions:\n  approved-and-green: { action: auto_merge }"} />
    </Section>
  );
}

const NOTIFIERS: Column<{ name: string; plugin: string }>[] = [
  { name: "Name", cell: ({ name }) => <strong>{name}</strong> },
  { name: "Plugin", cell: ({ plugin }) => plugin },
  {
    name: "Actions",
    kind: "actions",
    cell: ({ name }) => (
      <ActionButton
        label="Send a test"
        needs="admin"
        done={`Sent through ${name}`}
        call={(client) => client.notifiers[":name"].test.$post({ param: { name: encodeURIComponent(name) } })}
      />
    ),
  },
];

const SLACK = `notifiers:
  - { name: team, plugin: slack, config: { webhook_url: "\${SLACK_WEBHOOK}" } }
defaults:
  notifiers: [team]`;

export function Notifiers(): ReactNode {
  return (
    <Section title="Notifiers">
      <LoadedTable
        label="Notifiers"
        query={useRead(["notifiers"], (client) => client.notifiers.$get())}
        keyOf={({ name }) => name}
        columns={NOTIFIERS}
      >
        <Remark>None is defined. With one, Rondo can reach you when this page is closed.</Remark>
      </LoadedTable>
      <HowToChange example={SLACK} />
    </Section>
  );
}

export function Budgets(): ReactNode {
  return (
    <Section title="Budgets">
      <Loaded query={useBudgets()} what="the budgets">
        {(budgets) => <BudgetList budgets={budgets} />}
      </Loaded>
      <HowToChange example={'budgets:\n  - { scope: global, period: daily, limit_usd: "25.00" }'} />
    </Section>
  );
}
