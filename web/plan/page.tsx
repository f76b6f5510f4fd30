import { Link, useParams } from "@tanstack/react-router";
import type { ReactNode } from "react";
import type { PlanView } from "../../src/core/model/backlog/plan.ts";
import { wordsAt } from "../../src/core/model/pull-words.ts";
import { useDecisions } from "../api/decisions.ts";
import { idParam, useRead } from "../api/read.ts";
import { PLAN_LOOKS } from "../backlog/badges.ts";
import { DecisionAnswers } from "../decisions/answers.tsx";
import { ActionButton } from "../ui/action.tsx";
import { Badge } from "../ui/badge.tsx";
import { ItemLink, SessionLink } from "../ui/links.tsx";
import { Markdown } from "../ui/markdown.tsx";
import { Nav } from "../ui/nav.tsx";
import { Page, PageOf, Remark, Section } from "../ui/page.tsx";
import { OutsideLink } from "../ui/text.tsx";
import { Age } from "../ui/time.tsx";
import { TaskGraph } from "./graph.tsx";
import { Tasks } from "./tasks.tsx";

function Actions({ plan: { id, status } }: { plan: PlanView }): ReactNode {
  const decision = useDecisions().data?.find(({ plan_id }) => plan_id === id);
  if (decision) return <DecisionAnswers key={decision.id} decision={decision} />;
  if (status === "failed") {
    return <ActionButton label="Try again" call={(client) => client.plans[":id"].retry.$post(idParam(id))} />;
  }
  return (
    status === "approved" && (
      <ActionButton
        label="Run the plan"
        look="primary"
        call={(client) => client.plans[":id"].execute.$post({ ...idParam(id), json: {} })}
      />
    )
  );
}

function Lead({ plan }: { plan: PlanView }): ReactNode {
  const { status, item_id, session_id, approved_by, created_at, metadata } = plan;
  return (
    <>
      <Badge look={PLAN_LOOKS[status]} />
      <Age at={created_at} />
      {approved_by && <span>Approved by {approved_by}</span>}
      <ItemLink id={item_id}>Issue</ItemLink>
      <SessionLink id={session_id}>Session</SessionLink>
      {metadata.pr_url && (
        <OutsideLink href={metadata.pr_url}>{wordsAt(metadata.pr_url).heading}</OutsideLink>
      )}
    </>
  );
}

function Versions({ plan }: { plan: PlanView }): ReactNode {
  const query = { item_id: plan.item_id, all: "true" } as const;
  const versions = useRead(["backlog", "plans", query], (client) => client.plans.$get({ query })).data ?? [
    plan,
  ];
  return (
    <Nav className="tabs" label="Versions">
      {versions
        .toSorted((a, b) => b.version - a.version)
        .map(({ id, version, status }) => (
          <Link key={id} to="/plans/$id" params={{ id }}>
            Version {version} <small>{PLAN_LOOKS[status][0]}</small>
          </Link>
        ))}
    </Nav>
  );
}

function Content({ plan, text }: { plan: PlanView; text: string | null }): ReactNode {
  const { status, tasks, summary, guidance, stale, metadata } = plan;
  const words = tasks.length > 0 ? summary : text;
  return (
    <>
      {stale && <p className="inset problem">The issue has changed since this was planned.</p>}
      {metadata.error_message && <p className="inset problem">{metadata.error_message}</p>}
      {status === "planning" && (
        <Remark>The planner is reading the repository. Its tasks appear here.</Remark>
      )}
      {guidance.length > 0 && <Remark>Asked for: {guidance.map((each) => `“${each}”`).join(", ")}</Remark>}
      {words && <Markdown className="inset" text={words} />}
      {tasks.length > 0 && (
        <>
          <TaskGraph tasks={tasks} />
          <Section title="Tasks" count={tasks.length}>
            <Tasks plan={plan} />
          </Section>
        </>
      )}
    </>
  );
}

export function PlanPage(): ReactNode {
  const { id } = useParams({ from: "/plans/$id" });
  const query = useRead(["backlog", "plan", id], (client) => client.plans[":id"].$get(idParam(id)));
  return (
    <PageOf query={query} what="the plan">
      {(plan) => (
        <Page title={plan.title} lead={<Lead plan={plan} />} actions={<Actions plan={plan} />} query={query}>
          <Versions plan={plan} />
          <Content plan={plan} text={plan.text} />
        </Page>
      )}
    </PageOf>
  );
}
