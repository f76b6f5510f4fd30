import { randomUUID } from "node:crypto";
import { InputError } from "./lists.js";

const STATES = [
  ["Backlog", "backlog"],
  ["Todo", "unstarted"],
  ["In Progress", "started"],
  ["In Review", "started"],
  ["Done", "completed"],
  ["Canceled", "canceled"],
  ["Duplicate", "duplicate"],
];

export function referenced(type, records, id) {
  const record = records.find((one) => one.id === id || one.identifier === id?.toUpperCase());
  if (!record || !id) throw new InputError(`Entity not found: ${type}`, `Could not find referenced ${type}.`);
  return record;
}

/** A Linear workspace. Its records have the schema's field names, so queries read them as they are. */
export class Workspace {
  teams = [];
  issues = [];
  labels = [];
  users = [];
  #lastTime = 0;

  constructor() {
    this.viewer = Object.assign(this.user("operator"), { isMe: true });
  }

  /** No two changes share a time, so that every order is certain. */
  now() {
    this.#lastTime = Math.max(Date.now(), this.#lastTime + 1);
    return new Date(this.#lastTime);
  }

  #record({ id, ...fields }) {
    const createdAt = this.now();
    return { id: id ?? randomUUID(), createdAt, updatedAt: createdAt, ...fields };
  }

  #add(records, fields) {
    if (records.some(({ id }) => id === fields.id))
      throw new InputError(`Entity with id ${fields.id} already exists.`);
    records.push(this.#record(fields));
    return records.at(-1);
  }

  user(name, flags) {
    const fields = { name, displayName: name, email: `${name}@example.com`, active: true, admin: false };
    const known = this.users.find((user) => user.name === name);
    return Object.assign(
      known ?? this.#add(this.users, { ...fields, app: false, guest: false, isMe: false }),
      flags,
    );
  }

  label(name) {
    return this.labels.find((label) => label.name === name) ?? this.#add(this.labels, { name });
  }

  addTeam({ key, name = key, states = STATES }) {
    const team = this.#add(this.teams, { key, name, issues: [] });
    team.states = states.map(([state, type], position) =>
      this.#record({ name: state, type, position, team }),
    );
    return team;
  }

  stateNamed(team, name) {
    const state = team.states.find((one) => one.name === name);
    if (!state) throw new Error(`Team ${team.key} of the Linear stand-in has no state "${name}".`);
    return state;
  }

  authorOf({ as = "member", guest, app, bot, external }) {
    if (bot) return { user: null, botActor: { id: randomUUID(), name: bot, type: "integration" } };
    if (external)
      return { user: null, externalUser: this.#record({ name: external, displayName: external }) };
    return { user: this.user(as, { ...(guest && { guest }), ...(app && { app }) }) };
  }

  addIssue({
    title,
    description = null,
    team: key = "ENG",
    number,
    state,
    labels = [],
    assignee,
    ...author
  }) {
    const team = this.teams.find((one) => one.key === key) ?? this.addTeam({ key });
    const issueNumber = number ?? Math.max(0, ...team.issues.map((one) => one.number)) + 1;
    const identifier = `${key}-${issueNumber}`;
    if (this.issues.some((one) => one.identifier === identifier))
      throw new Error(`${identifier} exists already.`);
    const slug =
      title
        .toLowerCase()
        .match(/[a-z0-9]+/g)
        ?.join("-") ?? "";
    const { user, botActor, externalUser } = this.authorOf(author);
    const issue = this.#add(this.issues, {
      identifier,
      number: issueNumber,
      title,
      description,
      url: `https://linear.app/acme/issue/${identifier}/${slug}`,
      branchName: `${this.viewer.displayName}/${identifier.toLowerCase()}-${slug}`,
      priority: 0,
      team,
      state: state
        ? this.stateNamed(team, state)
        : (team.states.find(({ type }) => type === "unstarted") ?? team.states[0]),
      labels: labels.map((name) => this.label(name)),
      assignee: assignee ? this.user(assignee) : null,
      creator: user,
      botActor,
      externalUserCreator: externalUser,
      comments: [],
      attachments: [],
      inverseRelations: [],
    });
    team.issues.push(issue);
    return issue;
  }

  issue(id) {
    return referenced("Issue", this.issues, id);
  }

  change(record, fields) {
    return Object.assign(record, fields, { updatedAt: this.now() });
  }

  updateIssue(issue, { stateId, assigneeId, labelIds, addedLabelIds, removedLabelIds, ...fields }) {
    const kept = [...(labelIds ?? issue.labels.map(({ id }) => id)), ...(addedLabelIds ?? [])];
    return this.change(issue, {
      ...fields,
      labels: [...new Set(kept)]
        .filter((id) => !removedLabelIds?.includes(id))
        .map((id) => referenced("IssueLabel", this.labels, id)),
      ...(stateId && { state: referenced("WorkflowState", issue.team.states, stateId) }),
      ...(assigneeId !== undefined && { assignee: assigneeId && referenced("User", this.users, assigneeId) }),
    });
  }

  addComment(issue, { id, body }, author) {
    if (!body) throw new InputError("Argument Validation Error", "A comment needs a body.", "INVALID_INPUT");
    const comment = this.#add(issue.comments, { id, body, issue, ...author });
    this.change(issue);
    return Object.assign(comment, { url: `${issue.url}#comment-${comment.id.slice(0, 8)}` });
  }

  /** A relation goes from `issue` to `relatedIssue`, for which it is an inverse one. */
  relate(issue, type, relatedIssue) {
    this.#add(relatedIssue.inverseRelations, { type, issue, relatedIssue });
  }

  /** An issue has one attachment for each URL: a second one updates the first. */
  attach(issue, { id, ...fields }) {
    const existing = issue.attachments.find(({ url }) => url === fields.url);
    if (existing) return this.change(existing, fields);
    return this.#add(issue.attachments, { id, metadata: {}, ...fields, issue });
  }
}
