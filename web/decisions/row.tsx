import { Link } from "@tanstack/react-router";
import type { ReactNode } from "react";
import type { Decision } from "../../src/core/model/backlog/decision.ts";
import { ProjectName } from "../sessions/badges.tsx";
import { Badge } from "../ui/badge.tsx";
import { Fold } from "../ui/fold.tsx";
import { Markdown } from "../ui/markdown.tsx";
import { Age } from "../ui/time.tsx";
import { DecisionAnswers } from "./answers.tsx";
import { KINDS } from "./kinds.ts";
import "../sessions/row.css";

export function DecisionRow({ decision }: { decision: Decision }): ReactNode {
  const { id, kind, plan_id, title, detail } = decision;
  const link =
    kind === "plan_approval" && plan_id
      ? ({ to: "/plans/$id", params: { id: plan_id } } as const)
      : ({ to: "/decisions/$id", params: { id } } as const);
  return (
    <li className="row needy">
      <div className="row-subject">
        <Link {...link} className="row-title" data-row>
          {title}
        </Link>
        <Fold summary="Details">{() => <Markdown text={detail} />}</Fold>
      </div>
      <div className="row-state">
        <Badge look={KINDS[kind].look} />
      </div>
      <div className="row-place">
        <ProjectName id={decision.project_id} />
      </div>
      <div className="row-pull">
        <Age at={decision.created_at} />
      </div>
      <div className="actions">
        <DecisionAnswers decision={decision} />
      </div>
    </li>
  );
}
