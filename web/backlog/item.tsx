import type { ReactNode } from "react";
import type { ItemView } from "../../src/core/model/backlog/item.ts";
import { idParam } from "../api/read.ts";
import { ActionButton } from "../ui/action.tsx";
import { PlanLink, SessionLink } from "../ui/links.tsx";
import { OutsideLink } from "../ui/text.tsx";

export function IssueLink({ item: { issue } }: { item: ItemView }): ReactNode {
  return <OutsideLink href={issue.url}>{issue.id.replace(/^(?=\d+$)/, "#")}</OutsideLink>;
}

export function Labels({ item }: { item: ItemView }): ReactNode {
  return (
    item.issue.labels.length > 0 && (
      <span className="tags">
        {[...new Set(item.issue.labels)].map((label) => (
          <span key={label} className="tag">
            {label}
          </span>
        ))}
      </span>
    )
  );
}

export function WorkLink({ item }: { item: Pick<ItemView, "plan_id" | "session_id"> }): ReactNode {
  if (item.plan_id) return <PlanLink id={item.plan_id}>Plan</PlanLink>;
  return <SessionLink id={item.session_id}>Session</SessionLink>;
}

/** An item that is being planned, or has a draft, is answered on its plan's page. */
export function ItemActions({ item }: { item: ItemView }): ReactNode {
  const { id, status, plan_id, milestone, issue } = item;
  const request = { ...idParam(id), query: {} };
  if (!["pending", "failed", "skipped"].includes(status)) return null;
  const canStart = status !== "pending" || plan_id === null;

  return (
    <>
      {status !== "skipped" && (
        <ActionButton
          label="Skip"
          look="plain"
          done={`Skipped: ${issue.title}`}
          call={(client) => client.items[":id"].skip.$post(request)}
        />
      )}
      {canStart && (
        <ActionButton
          label="Plan first"
          hint="Have it planned, and run the plan once you approve that"
          done={`Planning: ${issue.title}`}
          call={(client) =>
            client.items[":id"].approve.$post({ ...request, json: { plan: true, execute: !milestone } })
          }
        />
      )}
      {canStart && !milestone && (
        <ActionButton
          label="Approve"
          hint="Start a session on it now"
          done={`Started: ${issue.title}`}
          call={(client) => client.items[":id"].approve.$post({ ...request, json: {} })}
        />
      )}
    </>
  );
}
