import { webUrl } from "../model/records.js";
import { userShape } from "./users.js";

export const TYPE_NAMES = { issues: "Issue", merge_requests: "MergeRequest" };

/** From version 19, an issue's address is that of a work item. */
export function issuableUrl({ project, kind, iid, type }) {
  const isWorkItem =
    kind === "issues" && (type === "task" || Number.parseInt(project.site.version, 10) >= 19);
  return webUrl(project, `${isWorkItem ? "work_items" : kind}/${iid}`);
}

export function issuableShape(issuable) {
  const { project, iid, state, notes, assignees = [] } = issuable;
  const person = (user) => userShape(project.site, user);
  const short = `${issuable.kind === "issues" ? "#" : "!"}${iid}`;
  return {
    id: issuable.id,
    iid,
    project_id: project.id,
    title: issuable.title,
    description: issuable.description,
    state,
    created_at: issuable.createdAt,
    updated_at: issuable.updatedAt,
    closed_at: state === "closed" ? issuable.endedAt : null,
    closed_by: state === "closed" ? person(issuable.endedBy) : null,
    labels: issuable.labels,
    milestone: null,
    author: person(issuable.author),
    assignee: person(assignees[0]),
    assignees: assignees.map(person),
    user_notes_count: notes.filter(({ isSystem }) => !isSystem).length,
    upvotes: 0,
    downvotes: 0,
    discussion_locked: null,
    references: { short, relative: short, full: project.path + short },
    web_url: issuableUrl(issuable),
  };
}

export function issueShape(issue) {
  return {
    ...issuableShape(issue),
    type: issue.type.toUpperCase(),
    issue_type: issue.type,
    confidential: issue.isConfidential,
    due_date: null,
    moved_to_id: issue.movedTo?.id ?? null,
  };
}

export function labelEventShape({ id, createdAt, issuable, user, action, name }) {
  return {
    id,
    user: userShape(issuable.project.site, user),
    created_at: createdAt,
    resource_type: TYPE_NAMES[issuable.kind],
    resource_id: issuable.id,
    label: { id: labelId(name), name, color: "#6699cc", description: null },
    action,
  };
}

export function labelId(name) {
  return Buffer.from(name).reduce((sum, byte) => (sum * 31 + byte) % 1_000_003, 1);
}
