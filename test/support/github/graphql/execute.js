import { readFileSync } from "node:fs";
import { importTool, toolPath } from "../../tools.js";
import { Refusal } from "../refusal.js";
import { rootOf } from "./root.js";

const ERROR_TYPES = { 403: "FORBIDDEN", 404: "NOT_FOUND" };

let loading;

async function load() {
  const graphql = await importTool("graphql");
  const source = readFileSync(toolPath("@octokit/graphql-schema/schema.graphql"), "utf8");
  return { graphql, schema: graphql.buildSchema(source, { assumeValid: true, noLocation: true }) };
}

/** Runs a query against GitHub's published schema. As on GitHub, errors come with status 200. */
export async function answerGraphql({ site, user, grant, body, report }) {
  loading ??= load();
  const { graphql, schema } = await loading;

  function fieldResolver(source, args, _context, { fieldName, parentType }) {
    if (!(fieldName in source)) {
      const problem = `GitHub has ${parentType.name}.${fieldName}, but the stand-in does not serve it`;
      report(problem);
      throw new Error(problem);
    }
    const value = source[fieldName];
    const resolved = typeof value === "function" ? value(args) : value;
    const isConnection = parentType.getFields()[fieldName].args.some(({ name }) => name === "after");
    return isConnection && Array.isArray(resolved) ? connection(resolved, args, fieldName, report) : resolved;
  }

  const { data, errors } = graphql.graphqlSync({
    schema,
    source: body?.query ?? "",
    variableValues: body?.variables,
    operationName: body?.operationName,
    rootValue: rootOf(site, user, grant),
    fieldResolver,
  });
  if (data === undefined) for (const { message } of errors) report(message);
  return { status: 200, body: { data, errors: errors?.map(errorShape) } };
}

function errorShape(error) {
  const cause = error.originalError;
  const type = cause instanceof Refusal ? (ERROR_TYPES[cause.status] ?? "UNPROCESSABLE") : undefined;
  return { type, ...error.toJSON() };
}

function connection(items, { first, last, after, before }, name, report) {
  const size = first ?? last;
  // GitHub asks for a page size only when the query reads the page.
  const checked = (value) => () => {
    if (size >= 0 && size <= 100) return value;
    const problem = `You must provide a \`first\` or \`last\` value of at most 100 to paginate the \`${name}\` connection.`;
    report(problem);
    throw new Error(problem);
  };
  const indexOf = (cursor) => Number(atob(cursor).replace("cursor:", ""));
  const all = items.map((node, index) => ({ node, index, cursor: btoa(`cursor:${index}`) }));
  const window = all.slice(after ? indexOf(after) + 1 : 0, before ? indexOf(before) : undefined);
  const edges = last ? window.slice(-last) : window.slice(0, first);
  const pageInfo = {
    hasNextPage: edges.at(-1)?.index < items.length - 1,
    hasPreviousPage: edges[0]?.index > 0,
    startCursor: edges[0]?.cursor,
    endCursor: edges.at(-1)?.cursor,
  };
  return {
    totalCount: items.length,
    edges: checked(edges),
    nodes: checked(edges.map(({ node }) => node)),
    pageInfo: checked(pageInfo),
  };
}
