import type { IssueRecord } from "../../model/backlog/item.ts";
import type { IntakeFilter } from "../../model/settings/agents/sections.ts";

function sharesOne(names: string[], others: string[]): boolean {
  return names.some((name) => others.some((other) => other.toLowerCase() === name.toLowerCase()));
}

/** `*` stands for anybody and `none` for nobody. */
function isAssigned({ assignees }: IssueRecord, wanted: string): boolean {
  if (wanted === "*") return assignees.length > 0;
  return wanted === "none" ? assignees.length === 0 : sharesOne(assignees, [wanted.replace(/^@/, "")]);
}

export function passes(issue: IssueRecord, filter: IntakeFilter): boolean {
  const { labels = [], excludeLabels = [], assignee, state = "open" } = filter;
  return (
    (state === "all" || state === issue.state.toLowerCase()) &&
    (labels.length === 0 || sharesOne(issue.labels, labels)) &&
    !sharesOne(issue.labels, excludeLabels) &&
    (assignee === undefined || isAssigned(issue, assignee))
  );
}
