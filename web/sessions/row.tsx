import { Link } from "@tanstack/react-router";
import { memo, type ReactNode } from "react";
import type { SessionView } from "../../src/core/model/session/session.ts";
import { Badge } from "../ui/badge.tsx";
import { Cost } from "../ui/cost.tsx";
import { Prose } from "../ui/text.tsx";
import { Age } from "../ui/time.tsx";
import { Answers } from "./actions.tsx";
import { ACTIVITY_LABELS, CI_LOOKS, ProjectName, PullLink, REVIEW_LOOKS, statusLook } from "./badges.tsx";
import { NeedText } from "./need.tsx";
import "./row.css";

export const SessionRow = memo(function SessionRow({ session }: { session: SessionView }): ReactNode {
  const { id, activity, attention, ci, review } = session;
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
        <Badge look={statusLook(session)} />
        {activity !== "Exited" && <span className="row-activity">{ACTIVITY_LABELS[activity]}</span>}
      </div>
      <div className="row-place">
        <ProjectName id={session.project_id} />
        {!session.branch.startsWith("refs/") && <span className="row-branch mono">{session.branch}</span>}
      </div>
      <div className="row-pull">
        <PullLink session={session} />
        {!hasEnded && ci && <Badge look={CI_LOOKS[ci]} subject="CI" />}
        {!hasEnded && review && <Badge look={REVIEW_LOOKS[review]} subject="Review" />}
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
