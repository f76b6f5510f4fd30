import { associationOf } from "../accounts.js";
import { links, userShape } from "./repositories.js";

const REACTIONS = ["+1", "-1", "laugh", "hooray", "confused", "heart", "rocket", "eyes"];

/** The fields of everything that a user writes. */
export function authoredShape(repo, record) {
  return {
    id: record.id,
    node_id: record.nodeId,
    user: userShape(repo.site, record.user),
    author_association: associationOf(repo, record.user),
    body: record.body,
    created_at: record.createdAt,
    updated_at: record.updatedAt,
  };
}

export function reactionsShape(url, reactions = []) {
  const counts = REACTIONS.map((name) => [name, reactions.filter(({ content }) => content === name).length]);
  return { url: `${url}/reactions`, total_count: reactions.length, ...Object.fromEntries(counts) };
}

export function labelShape(repo, { id, nodeId, name }) {
  const url = `${repo.url}/labels/${encodeURIComponent(name)}`;
  const unset = { description: null, archived_at: null, archived_by: null };
  return { id, node_id: nodeId, url, name, color: "ededed", default: false, ...unset };
}

export function htmlUrlOf(repo, issue) {
  return `${repo.htmlUrl}/${issue.head ? "pull" : "issues"}/${issue.number}`;
}

/** What issues and pull requests have in common. */
export function topicShape(repo, issue) {
  return {
    ...authoredShape(repo, issue),
    number: issue.number,
    title: issue.title,
    state: issue.state,
    html_url: htmlUrlOf(repo, issue),
    labels: issue.labels.map((label) => labelShape(repo, label)),
    closed_at: issue.closedAt,
    locked: false,
    active_lock_reason: null,
    assignee: null,
    assignees: (issue.assignees ?? []).map((login) => ({ ...userShape(repo.site, issue.user), login })),
    milestone: null,
  };
}

export function commentCount(repo, issue) {
  return repo.comments.filter((comment) => comment.issue === issue).length;
}

export function issueShape(repo, issue) {
  const url = `${repo.url}/issues/${issue.number}`;
  const htmlUrl = htmlUrlOf(repo, issue);
  const pull = {
    url: `${repo.url}/pulls/${issue.number}`,
    html_url: htmlUrl,
    diff_url: `${htmlUrl}.diff`,
    patch_url: `${htmlUrl}.patch`,
    merged_at: issue.merge?.at ?? null,
  };
  return {
    ...topicShape(repo, issue),
    url,
    repository_url: repo.url,
    ...links(url, "comments events labels timeline"),
    comments: commentCount(repo, issue),
    reactions: reactionsShape(url),
    state_reason: issue.head ? null : issue.stateReason,
    performed_via_github_app: null,
    draft: issue.draft ?? false,
    ...(issue.head && { pull_request: pull }),
  };
}

export function commentShape(repo, comment) {
  const url = `${repo.url}/issues/comments/${comment.id}`;
  return {
    ...authoredShape(repo, comment),
    url,
    html_url: `${htmlUrlOf(repo, comment.issue)}#issuecomment-${comment.id}`,
    issue_url: `${repo.url}/issues/${comment.issue.number}`,
    reactions: reactionsShape(url, comment.reactions),
    performed_via_github_app: null,
  };
}
