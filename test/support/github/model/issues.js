import { checkBodyLength, found, invalid, Refusal } from "../refusal.js";
import { commentShape, issueShape, labelShape } from "../shapes/issues.js";
import { pullShape } from "../shapes/pulls.js";
import { announce, newRecord, now, touch } from "./records.js";

export function issueOf(repo, number) {
  if (repo.deletedIssues.includes(Number(number))) throw new Refusal(410, "This issue was deleted");
  return found(repo.issues.find((issue) => issue.number === Number(number)));
}

export function addIssue(repo, nodePrefix, user, { title, body, number, ...rest }) {
  const resource = rest.head ? "PullRequest" : "Issue";
  if (!title) throw invalid(resource, { code: "missing_field", field: "title" });
  checkTitleLength(resource, title);
  checkBodyLength(resource, body);
  const next = Math.max(repo.issues.at(-1)?.number ?? 0, ...repo.deletedIssues) + 1;
  if (number < next) throw new Error(`Number ${number} has passed in ${repo.fullName}. Use ${next} or more.`);
  const fields = { user, title, body: body || null, number: number ?? next, state: "open", labels: [] };
  const issue = newRecord(repo, nodePrefix, { ...fields, closedAt: null, stateReason: null, ...rest });
  repo.issues.push(issue);
  return issue;
}

function checkTitleLength(resource, title = "") {
  if ([...String(title)].length > 256) {
    throw invalid(resource, { field: "title", message: "title is too long (maximum is 256 characters)" });
  }
}

export function openIssue(repo, user, { title, body, number, labels = [], assignees, updatedAt }) {
  const issue = addIssue(repo, "I", user, { title, body, number, assignees });
  issue.labels = labels.map((name) => labelNamed(repo, name));
  announceChange(repo, issue, user, "opened");
  for (const label of issue.labels) announceLabel(repo, issue, user, "labeled", label);
  return updatedAt ? Object.assign(issue, { createdAt: updatedAt, updatedAt }) : issue;
}

/** Announces as `issues` or as `pull_request`, whichever this is. */
export function announceChange(repo, issue, user, action, extra) {
  touch(issue);
  if (!issue.head)
    return announce(repo, "issues", user, () => ({ action, issue: issueShape(repo, issue), ...extra }));
  announce(repo, "pull_request", user, () => ({
    action,
    number: issue.number,
    pull_request: pullShape(repo, issue, { isComputing: true }),
    ...extra,
  }));
}

export function editIssue(repo, issue, user, { title, body, labels, state, state_reason }) {
  checkTitleLength("Issue", title);
  checkBodyLength("Issue", body);
  const edits = Object.entries({ title, body }).filter(
    ([key, text]) => text !== undefined && text !== issue[key],
  );
  const changes = Object.fromEntries(edits.map(([key]) => [key, { from: issue[key] ?? "" }]));
  Object.assign(issue, Object.fromEntries(edits));
  if (edits.length > 0) announceChange(repo, issue, user, "edited", { changes });
  if (labels) replaceLabels(repo, issue, user, labels);
  if (state) setState(repo, issue, user, state, state_reason);
}

export function setState(repo, issue, user, state, reason) {
  if (issue.state === state) return;
  const isClosed = state === "closed";
  const stateReason = isClosed ? (reason ?? "completed") : "reopened";
  Object.assign(issue, { state, closedAt: isClosed ? now() : null, stateReason });
  announceChange(repo, issue, user, isClosed ? "closed" : "reopened");
}

export function deleteIssue(repo, issue, user) {
  announceChange(repo, issue, user, "deleted");
  repo.issues = repo.issues.filter((one) => one !== issue);
  repo.deletedIssues.push(issue.number);
}

/** It gets the next number of its new repository, and its old address redirects there. */
export function transferIssue(repo, issue, user, target) {
  const { title, body } = issue;
  const { number } = openIssue(target, issue.user, { title, body });
  announceChange(repo, issue, user, "transferred");
  repo.issues = repo.issues.filter((one) => one !== issue);
  repo.deletedIssues.push(issue.number);
  repo.transferredIssues.set(issue.number, { repo: target, number });
  return number;
}

function labelNamed(repo, given) {
  const name = given.name ?? given;
  const key = name.toLowerCase();
  if (!repo.labels.has(key)) repo.labels.set(key, newRecord(repo, "LA", { name }));
  return repo.labels.get(key);
}

function announceLabel(repo, issue, user, action, label) {
  repo.issueEvents.push(newRecord(repo, "LE", { issue, user, action, label }));
  announceChange(repo, issue, user, action, { label: labelShape(repo, label) });
}

export function addLabels(repo, issue, user, names) {
  for (const label of names.map((name) => labelNamed(repo, name))) {
    if (issue.labels.includes(label)) continue;
    issue.labels.push(label);
    announceLabel(repo, issue, user, "labeled", label);
  }
}

export function removeLabel(repo, issue, user, name) {
  const label = repo.labels.get(name.toLowerCase());
  if (!issue.labels.includes(label)) throw new Refusal(404, "Label does not exist");
  issue.labels = issue.labels.filter((one) => one !== label);
  announceLabel(repo, issue, user, "unlabeled", label);
}

function replaceLabels(repo, issue, user, names) {
  const wanted = names.map((name) => labelNamed(repo, name));
  for (const label of issue.labels) if (!wanted.includes(label)) removeLabel(repo, issue, user, label.name);
  addLabels(repo, issue, user, names);
}

function checkComment(body) {
  if (!body?.trim()) throw invalid("IssueComment", { field: "body", message: "Body cannot be blank" });
  checkBodyLength("IssueComment", body);
}

export function addComment(repo, issue, user, body) {
  checkComment(body);
  const comment = newRecord(repo, "IC", { issue, user, body, reactions: [] });
  repo.comments.push(comment);
  announceComment(repo, comment, user, "created");
  return comment;
}

export function editComment(repo, comment, user, body) {
  checkComment(body);
  const changes = { body: { from: comment.body } };
  comment.body = body;
  announceComment(repo, comment, user, "edited", { changes });
}

export function deleteComment(repo, comment, user) {
  repo.comments = repo.comments.filter((one) => one !== comment);
  announceComment(repo, comment, user, "deleted");
}

function announceComment(repo, comment, user, action, extra) {
  touch(comment, comment.issue);
  announce(repo, "issue_comment", user, () => ({
    action,
    issue: issueShape(repo, comment.issue),
    comment: commentShape(repo, comment),
    ...extra,
  }));
}
