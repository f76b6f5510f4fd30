// What issues and merge requests have in common. GitLab calls both "issuables", and numbers each kind by itself.
import { hasRole } from "../accounts.js";
import { found, Refusal } from "../refusal.js";
import { isTrue, listOf } from "../routes/parameters.js";
import { announceChange } from "../webhooks.js";
import { leaveTrain } from "./cars.js";
import { addSystemNote } from "./notes.js";
import { takeQuickActions } from "./quick-actions.js";
import { touch } from "./records.js";

const STATES = { close: "closed", reopen: "opened" };
const ACTIONS = { closed: "close", opened: "reopen", merged: "merge" };

/** `kind` is `issues` or `merge_requests`. */
export function findIssuable(project, kind, iid, user) {
  return found(project[kind].find((each) => each.iid === Number(iid) && (!user || mayRead(each, user))));
}

export function mayRead({ project, author, isConfidential, isDeleted }, user) {
  return !isDeleted && (!isConfidential || author === user || hasRole(project, user, "planner"));
}

export function addIssuable(project, kind, author, { title, description, labels }, fields) {
  const { text, run } = takeQuickActions(description ?? null);
  const createdAt = project.site.now();
  const issuable = {
    project,
    kind,
    id: project.site.nextId(),
    iid: project[kind].length + 1,
    author,
    title: checkedTitle(title),
    description: text,
    state: "opened",
    createdAt,
    updatedAt: createdAt,
    labels: [],
    labelEvents: [],
    notes: [],
    ...fields,
  };
  project[kind].push(issuable);
  // GitLab drops the labels of somebody who may not set them, and says nothing.
  if (hasRole(project, author, "planner")) setLabels(issuable, author, listOf(labels));
  announceChange(issuable, author, "open", { labels: [] });
  run(issuable, author);
  return issuable;
}

export function openIssue(project, author, params) {
  const fields = { type: params.issue_type ?? "issue", isConfidential: isTrue(params.confidential) };
  return addIssuable(project, "issues", author, params, fields);
}

export function editIssuable(issuable, user, params) {
  const { title, description, labels } = issuable;
  const actions = takeQuickActions(params.description ?? description);
  issuable.title = checkedTitle(params.title ?? title);
  issuable.description = actions.text;

  const removed = listOf(params.remove_labels);
  const wanted = [...listOf(params.labels ?? labels), ...listOf(params.add_labels)];
  setLabels(
    issuable,
    user,
    wanted.filter((name) => !removed.includes(name)),
  );
  touch(issuable);

  if (params.state_event) setState(issuable, user, STATES[params.state_event]);
  else announceChange(issuable, user, "update", { title, description, labels });
  actions.run(issuable, user);
  return issuable;
}

export function setState(issuable, user, state) {
  if ([state, "merged"].includes(issuable.state)) return;
  touch(issuable);
  Object.assign(issuable, { state, endedBy: user, endedAt: issuable.updatedAt });
  if (state === "closed" && issuable.car) leaveTrain(issuable, user, "merge request was closed");
  announceChange(issuable, user, ACTIONS[state]);
}

/** GitLab copies the issue to the other project, and closes this one. */
export function moveIssue(issue, user, destination) {
  issue.movedTo = openIssue(destination, issue.author, issue);
  addSystemNote(issue, user, `moved to ${destination.path}#${issue.movedTo.iid}`);
  setState(issue, user, "closed");
  return issue.movedTo;
}

function setLabels(issuable, user, names) {
  const { site } = issuable.project;
  const record = (action, name) =>
    issuable.labelEvents.push({ id: site.nextId(), createdAt: site.now(), issuable, user, action, name });
  const labels = [...new Set(names)].sort();
  for (const name of labels) if (!issuable.labels.includes(name)) record("add", name);
  for (const name of issuable.labels) if (!labels.includes(name)) record("remove", name);
  issuable.labels = labels;
}

function checkedTitle(title) {
  if (!title.trim()) throw new Refusal(400, { title: ["can't be blank"] });
  if ([...title].length > 255) throw new Refusal(400, { title: ["is too long (maximum is 255 characters)"] });
  return title.trim();
}
