import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { startRecordingServer } from "../recording-server.js";
import { importTool } from "../tools.js";
import { connection, InputError } from "./lists.js";
import { referenced, Workspace } from "./workspace.js";

const failure = (status, message, type, code) => ({
  status,
  body: { errors: [{ message, extensions: { type, code, statusCode: status, userError: true } }] },
});

const BEARER_PREFIX =
  "It looks like you're trying to use an API key as a Bearer token. Remove the Bearer prefix.";

/** A stand-in for Linear's GraphQL API on loopback. README.md is the reference. */
export async function startLinear({
  apiKey = `lin_api_${randomBytes(20).toString("hex")}`,
  teams = [],
} = {}) {
  const graphql = await importTool("graphql");
  const read = (name) => readFileSync(new URL(name, import.meta.url), "utf8");
  const schema = graphql.buildSchema(read("types.graphql") + read("lists.graphql"));
  const workspace = new Workspace();
  for (const team of teams) workspace.addTeam(team);
  const violations = [];

  const server = await startRecordingServer(({ method, url, headers }, { body }) => {
    if (method !== "POST" || url.pathname !== "/graphql") return { status: 404, body: "Not Found" };
    if (headers.authorization === `Bearer ${apiKey}`)
      return failure(400, BEARER_PREFIX, "invalid input", "INPUT_ERROR");
    if (headers.authorization !== apiKey) {
      return failure(
        401,
        "Authentication required, not authenticated",
        "authentication error",
        "AUTHENTICATION_ERROR",
      );
    }
    const result = graphql.graphqlSync({
      schema,
      source: body?.query ?? "",
      variableValues: body?.variables,
      operationName: body?.operationName,
      rootValue: rootOf(workspace),
      fieldResolver,
    });
    if (result.data !== undefined) return { status: 200, body: result };
    violations.push(...result.errors.map(({ message }) => message));
    return failure(400, result.errors[0].message, "graphql error", "GRAPHQL_VALIDATION_FAILED");
  });

  const summary = (id) => summaryOf(workspace.issue(id));
  return {
    ...server,
    apiUrl: `${server.url}/graphql`,
    apiKey,
    violations,
    rateLimit: (fault) =>
      server.fail({ ...failure(400, "Rate limit exceeded", "ratelimited", "RATELIMITED"), ...fault }),
    addTeam: (team) => void workspace.addTeam(team),
    createIssue: (issue) => summaryOf(workspace.addIssue(issue)),
    issue: summary,
    comment: (id, body, author = {}) =>
      workspace.addComment(workspace.issue(id), { body }, workspace.authorOf(author)).id,
    label: (id, name) =>
      void workspace.updateIssue(workspace.issue(id), { addedLabelIds: [workspace.label(name).id] }),
    relate: (id, type, other) => workspace.relate(workspace.issue(id), type, workspace.issue(other)),
    archive: (id, { trash = false } = {}) =>
      void workspace.change(workspace.issue(id), { archivedAt: workspace.now(), trashed: trash || null }),
    setState(id, name) {
      const issue = workspace.issue(id);
      workspace.change(issue, { state: workspace.stateNamed(issue.team, name) });
    },
  };
}

function fieldResolver(source, args, _context, { fieldName }) {
  const value = typeof source[fieldName] === "function" ? source[fieldName](args) : source[fieldName];
  return Array.isArray(value) && !["nodes", "edges"].includes(fieldName) ? connection(value, args) : value;
}

function rootOf(workspace) {
  const { viewer, issues, teams } = workspace;
  const done = (result) => ({ success: true, lastSyncId: workspace.now().getTime(), ...result });
  return {
    viewer,
    issues,
    teams,
    issueLabels: workspace.labels,
    workflowStates: teams.flatMap(({ states }) => states),
    issue: ({ id }) => workspace.issue(id),
    team: ({ id }) => teams.find(({ key }) => key === id) ?? referenced("Team", teams, id),
    issueUpdate: ({ id, input }) => done({ issue: workspace.updateIssue(workspace.issue(id), input) }),
    commentCreate: ({ input }) =>
      done({ comment: workspace.addComment(workspace.issue(input.issueId), input, { user: viewer }) }),
    commentUpdate({ id, input }) {
      const comments = issues.flatMap((issue) => issue.comments);
      return done({ comment: workspace.change(referenced("Comment", comments, id), input) });
    },
    attachmentCreate: ({ input }) =>
      done({ attachment: workspace.attach(workspace.issue(input.issueId), input) }),
    attachmentLinkURL({ issueId, id, url, title }) {
      const issue = workspace.issue(issueId);
      if (issue.attachments.some((attachment) => attachment.url === url)) {
        throw new InputError(
          "Duplicate attachment",
          `This URL has already been linked with ${issue.identifier}.`,
        );
      }
      return done({ attachment: workspace.attach(issue, { id, url, title: title ?? url }) });
    },
  };
}

function summaryOf({
  id,
  identifier,
  title,
  description,
  url,
  branchName,
  state,
  labels,
  comments,
  attachments,
}) {
  return {
    id,
    identifier,
    title,
    description,
    url,
    branchName,
    state: state.name,
    labels: labels.map(({ name }) => name),
    comments: comments.map(({ body, user, botActor, externalUser }) => ({
      body,
      author: (user ?? botActor ?? externalUser).name,
    })),
    attachments: attachments.map((attachment) => ({ url: attachment.url, title: attachment.title })),
  };
}
