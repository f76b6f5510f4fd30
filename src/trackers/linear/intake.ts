import { z } from "zod";
import { type IssueRecord, issueRecordSchema } from "../../core/model/backlog/item.ts";
import type { LinearConfig } from "../../core/model/settings/services/tracker.ts";
import { type IssuePage, type IssueQuery, readIssues } from "../tracker.ts";
import { callLinear } from "./client.ts";
import { CLOSED_TYPES, FIELDS, fieldsSchema, pageInfoSchema, toRecord } from "./fields.ts";

/** Fifty issues with their labels stay well under Linear's limit on a query's complexity. */
const ISSUES = `query ($filter: IssueFilter, $after: String, $includeArchived: Boolean) {
  issues(first: 50, after: $after, filter: $filter, orderBy: createdAt, includeArchived: $includeArchived) {
    pageInfo { hasNextPage endCursor }
    nodes { ${FIELDS} }
  }
}`;

const ISSUE = `query ($id: String!) { issue(id: $id) { ${FIELDS} } }`;

const recordSchema = fieldsSchema.transform(toRecord).pipe(issueRecordSchema);

const pageSchema = z.object({
  issues: z.object({ pageInfo: pageInfoSchema, nodes: z.array(z.looseObject({ identifier: z.unknown() })) }),
});

/** Empty for a project that takes the issues of every team. */
export function teamOf({ team = "" }: LinearConfig): string {
  return team.toUpperCase();
}

/** Pages go by the time of creation, so that an issue keeps its place when it changes. */
export async function readPage(
  config: LinearConfig,
  { since, state, cursor }: IssueQuery,
): Promise<IssuePage> {
  const filter = {
    ...(config.team && { team: { key: { eq: teamOf(config) } } }),
    ...(since !== null && { updatedAt: { gte: new Date(since).toISOString() } }),
    ...(state === "open" && { state: { type: { nin: CLOSED_TYPES } } }),
  };
  // Linear leaves deleted and archived issues out unless asked, and their work items must learn of it.
  const variables = { filter, after: cursor, includeArchived: state !== "open" };
  const { nodes, pageInfo } = (await callLinear(config, ISSUES, variables, pageSchema)).issues;
  const next = pageInfo.hasNextPage ? (pageInfo.endCursor ?? null) : null;
  return { ...readIssues(nodes, recordSchema, ({ identifier }) => String(identifier)), next };
}

export async function readRecord(config: LinearConfig, id: string): Promise<IssueRecord | null> {
  const { issue } = await callLinear(config, ISSUE, { id }, z.object({ issue: recordSchema }));
  return config.team && issue.repository !== teamOf(config) ? null : issue;
}
