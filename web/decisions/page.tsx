import { Link, useParams } from "@tanstack/react-router";
import type { ReactNode } from "react";
import type { Decision } from "../../src/core/model/backlog/decision.ts";
import { idParam, useRead } from "../api/read.ts";
import { ProjectName } from "../sessions/badges.tsx";
import { Badge } from "../ui/badge.tsx";
import { PlanLink, SessionLink } from "../ui/links.tsx";
import { Markdown } from "../ui/markdown.tsx";
import { Page, PageOf, Remark } from "../ui/page.tsx";
import { Age } from "../ui/time.tsx";
import { DecisionAnswers } from "./answers.tsx";
import { KINDS } from "./kinds.ts";

function Lead({ decision }: { decision: Decision }): ReactNode {
  const { kind, project_id, plan_id, session_id, milestone, created_at } = decision;
  return (
    <>
      <Badge look={KINDS[kind].look} />
      <ProjectName id={project_id} />
      <Age at={created_at} />
      <PlanLink id={plan_id}>Its plan</PlanLink>
      <SessionLink id={session_id}>Its session</SessionLink>
      {kind === "rule_proposal" && (
        <Link to="/settings/$name" params={{ name: "rules" }} search={{ project: project_id }}>
          The project's rules
        </Link>
      )}
      {milestone && (
        <Link to="/milestone" search={{ project: project_id }}>
          Its milestone
        </Link>
      )}
    </>
  );
}

export function DecisionPage(): ReactNode {
  const { id } = useParams({ from: "/decisions/$id" });
  const query = useRead(["decisions", id], (client) => client.decisions[":id"].$get(idParam(id)));
  return (
    <PageOf query={query} what="the decision">
      {(decision) => {
        const { status, decided_by, reason } = decision;
        const answers = status === "open" && <DecisionAnswers decision={decision} />;
        return (
          <Page title={decision.title} lead={<Lead decision={decision} />} actions={answers} query={query}>
            {status !== "open" && (
              <Remark>
                <strong>
                  It has been {status}
                  {decided_by && ` by ${decided_by}`}.
                </strong>{" "}
                {status === "approved" && decision.rule && `It was added as “${decision.rule}” `}
                {reason}
              </Remark>
            )}
            <Markdown className="inset" text={decision.detail} />
          </Page>
        );
      }}
    </PageOf>
  );
}
