import { z } from "zod";
import type { IssueRecord } from "../../core/model/backlog/item.ts";

/** The types of workflow state in which an issue was closed without being done. */
export const ABANDONED_TYPES = ["canceled", "duplicate"];
export const CLOSED_TYPES = ["completed", ...ABANDONED_TYPES];

/** What every query reads of an issue. */
export const FIELDS = `identifier number title description url createdAt updatedAt trashed archivedAt
  state { id type } team { key } creator { displayName } assignee { displayName }
  projectMilestone { name } labels { nodes { name } }`;

export const nodes = <Node extends z.ZodType>(node: Node) => z.object({ nodes: z.array(node) });
export const pageInfoSchema = z.object({ hasNextPage: z.boolean(), endCursor: z.string().nullish() });
const personSchema = z.object({ displayName: z.string() }).nullish();

export const fieldsSchema = z.object({
  identifier: z.string(),
  number: z.number(),
  title: z.string(),
  description: z.string().nullish(),
  url: z.string(),
  createdAt: z.string(),
  updatedAt: z.string(),
  trashed: z.boolean().nullish(),
  archivedAt: z.string().nullish(),
  state: z.object({ id: z.string(), type: z.string() }),
  team: z.object({ key: z.string() }),
  creator: personSchema,
  assignee: personSchema,
  projectMilestone: z.object({ name: z.string() }).nullish(),
  labels: nodes(z.object({ name: z.string() })),
});

type Fields = z.infer<typeof fieldsSchema>;

/** An issue that is deleted or archived keeps its workflow state, so the state alone does not tell. */
export function isRemoved({ trashed, archivedAt }: Fields): boolean {
  return Boolean(trashed || archivedAt);
}

export function toRecord(issue: Fields): IssueRecord {
  const { identifier: id, number, title, url } = issue;
  return {
    ...{ tracker: "linear", id, number, repository: issue.team.key, title, url },
    body: issue.description ?? "",
    state: isRemoved(issue) || CLOSED_TYPES.includes(issue.state.type) ? "closed" : "open",
    author: issue.creator?.displayName ?? "",
    labels: issue.labels.nodes.map(({ name }) => name),
    assignees: issue.assignee ? [issue.assignee.displayName] : [],
    milestone: issue.projectMilestone?.name ?? null,
    created_at: issue.createdAt,
    updated_at: issue.updatedAt,
  };
}
