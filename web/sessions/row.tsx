import { Link } from "@tanstack/react-router";
import { memo, type ReactNode } from "react";
import type { SessionView } from "../../src/core/model/session/session.ts";
import { Cost } from "../ui/cost.tsx";
import { Prose } from "../ui/text.tsx";
import { Age } from "../ui/time.tsx";
import { Answers } from "./actions.tsx";
import { ACTIVITY_LABELS, CiBadge, ProjectName, PullLink, ReviewBadge, StatusBadge } from "./badges.tsx";
import { NeedText } from "./need.tsx";
import "./row.css";

export const SessionRow = memo(function SessionRow({ session }: { session: SessionView }): ReactNode {
  const { id, activity, attention } = session;
  const hasEnded = session.archived_at !== null;
  return (
    <li className={attention ? "row needy" : "row"}>
      <div className="row-subject">
        <Link to="/sessions/$id" params={{ id }} className="row-title" data-row>
          {session.title}
        </Link>
        <p className={attention ? "row-need" : "row-detail"}>
          {attention ? <NeedText session={session} /> : <Prose text={session.detail} />}
        </p>
      </div>
      <div className="row-state">
        <StatusBadge status={session.status} />
        {activity !== "Exited" && <span className="row-activity">{ACTIVITY_LABELS[activity]}</span>}
      </div>
      <div className="row-place">
        <span>
          <ProjectName id={session.project_id} />
        </span>
        {!session.branch.startsWith("refs/") && <span className="row-branch">{session.branch}</span>}
      </div>
      <div className="row-pull">
        <PullLink session={session} />
        {!hasEnded && <CiBadge ci={session.ci} brief />}
        {!hasEnded && <ReviewBadge review={session.review} brief />}
      </div>
      <div className="row-figures">
        <Cost usd={session.cost_usd} />
        <Age at={session.archived_at ?? session.last_activity_at} />
      </div>
      {attention && (
        <div className="actions">
          <Answers session={session} />
        </div>
      )}
    </li>
  );
});
