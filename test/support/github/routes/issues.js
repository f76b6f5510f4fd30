import {
  addComment,
  addLabels,
  deleteComment,
  editComment,
  editIssue,
  issueOf,
  openIssue,
  removeLabel,
} from "../model/issues.js";
import { editPull } from "../model/pulls.js";
import { newRecord } from "../model/records.js";
import { isCollaborator } from "../model/reviews.js";
import { found } from "../refusal.js";
import { commentShape, issueShape, labelShape } from "../shapes/issues.js";
import { userShape } from "../shapes/repositories.js";
import { arranged, inState, page, withId } from "./lists.js";

const issueIn = ({ repo, params }) => issueOf(repo, params.issue_number);
const commentIn = ({ repo, params }) => found(repo.comments.find(withId(params.comment_id)));
const labelsOf = (call) => ({ body: issueIn(call).labels.map((label) => labelShape(call.repo, label)) });
const commentPage = (call, comments) =>
  page(call, arranged(comments, call.query, "asc"), (comment) => commentShape(call.repo, comment));

export const issueRoutes = {
  "GET ~/issues": (call) => {
    const { repo, query } = call;
    const wanted = (query.labels ?? "").split(",").filter(Boolean);
    const issues = repo.issues
      .filter(inState(query))
      .filter(({ labels }) => wanted.every((name) => labels.includes(repo.labels.get(name.toLowerCase()))))
      .filter(({ user }) => !query.creator || user.login === query.creator);
    return page(call, arranged(issues, query, "desc"), (issue) => issueShape(repo, issue));
  },

  "POST ~/issues": ({ repo, user, body: { title, body, labels } }) => ({
    status: 201,
    body: issueShape(repo, openIssue(repo, user, { title, body, labels })),
  }),

  "GET ~/issues/comments": (call) => commentPage(call, call.repo.comments),

  "GET ~/issues/events": (call) =>
    page(call, call.repo.issueEvents.toReversed(), (event) => eventShape(call.repo, event)),

  "GET ~/issues/comments/{comment_id}": (call) => ({ body: commentShape(call.repo, commentIn(call)) }),

  "PATCH ~/issues/comments/{comment_id}": (call) => {
    const comment = ownOrWritable(call, commentIn(call));
    editComment(call.repo, comment, call.user, call.body.body);
    return { body: commentShape(call.repo, comment) };
  },

  "DELETE ~/issues/comments/{comment_id}": (call) => {
    deleteComment(call.repo, ownOrWritable(call, commentIn(call)), call.user);
    return { status: 204 };
  },

  "GET ~/issues/comments/{comment_id}/reactions": (call) =>
    page(call, commentIn(call).reactions, (reaction) => reactionShape(call.site, reaction)),

  "POST ~/issues/comments/{comment_id}/reactions": (call) => react(call, commentIn(call)),

  "GET ~/issues/{issue_number}": (call) => ({ body: issueShape(call.repo, issueIn(call)) }),

  "PATCH ~/issues/{issue_number}": (call) => {
    const issue = ownOrWritable(call, issueIn(call));
    (issue.head ? editPull : editIssue)(call.repo, issue, call.user, call.body);
    return { body: issueShape(call.repo, issue) };
  },

  "GET ~/issues/{issue_number}/comments": (call) => {
    const issue = issueIn(call);
    const comments = call.repo.comments.filter((comment) => comment.issue === issue);
    return commentPage({ ...call, query: { ...call.query, sort: "created", direction: "asc" } }, comments);
  },

  "POST ~/issues/{issue_number}/comments": (call) => ({
    status: 201,
    body: commentShape(call.repo, addComment(call.repo, issueIn(call), call.user, call.body.body)),
  }),

  // GitHub passes over whoever cannot be assigned.
  "POST ~/issues/{issue_number}/assignees": (call) => {
    call.needWrite();
    const issue = issueIn(call);
    const taken = call.body.assignees.filter((login) => isCollaborator(call.repo, login));
    issue.assignees = [...new Set([...(issue.assignees ?? []), ...taken])];
    return { status: 201, body: issueShape(call.repo, issue) };
  },

  "GET ~/issues/{issue_number}/dependencies/blocked_by": (call) =>
    page(call, issueIn(call).blockers ?? [], (blocker) => issueShape(call.repo, blocker)),

  "GET ~/issues/{issue_number}/labels": labelsOf,

  "POST ~/issues/{issue_number}/labels": (call) => {
    call.needWrite();
    addLabels(
      call.repo,
      issueIn(call),
      call.user,
      Array.isArray(call.body) ? call.body : (call.body.labels ?? []),
    );
    return labelsOf(call);
  },

  "DELETE ~/issues/{issue_number}/labels/{name}": (call) => {
    call.needWrite();
    removeLabel(call.repo, issueIn(call), call.user, call.params.name);
    return labelsOf(call);
  },
};

export function ownOrWritable({ user, needWrite }, record) {
  if (record.user !== user) needWrite();
  return record;
}

export function react({ site, repo, user, body: { content } }, comment) {
  const existing = comment.reactions.find(
    (reaction) => reaction.user === user && reaction.content === content,
  );
  if (existing) return { body: reactionShape(site, existing) };
  comment.reactions.push(newRecord(repo, "REA", { user, content }));
  return { status: 201, body: reactionShape(site, comment.reactions.at(-1)) };
}

function eventShape(repo, { id, nodeId, issue, user, action, label, createdAt }) {
  const { name, color } = labelShape(repo, label);
  return {
    id,
    node_id: nodeId,
    url: `${repo.url}/issues/events/${id}`,
    actor: userShape(repo.site, user),
    event: action,
    commit_id: null,
    commit_url: null,
    created_at: createdAt,
    label: { name, color },
    issue: issueShape(repo, issue),
  };
}

function reactionShape(site, { id, nodeId, user, content, createdAt }) {
  return { id, node_id: nodeId, user: userShape(site, user), content, created_at: createdAt };
}
