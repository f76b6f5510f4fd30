import { z } from "zod";
import type { LinearConfig } from "../../core/model/settings/services/tracker.ts";
import type { IssueStanding } from "../tracker.ts";
import { callLinear } from "./client.ts";
import { ABANDONED_TYPES, FIELDS, fieldsSchema, isRemoved, nodes } from "./fields.ts";

const STANDING = `query ($id: String!) { issue(id: $id) { ${FIELDS} } }`;

/** In a relation of the type `blocks`, `issue` is the one that blocks. */
const BLOCKERS = `query ($id: String!) {
  issue(id: $id) { inverseRelations(first: 100) { nodes { type issue { url } } } }
}`;

const relationsSchema = nodes(z.object({ type: z.string(), issue: z.object({ url: z.string() }) }));

export async function readStanding(config: LinearConfig, id: string): Promise<IssueStanding> {
  const { issue } = await callLinear(config, STANDING, { id }, z.object({ issue: fieldsSchema }));
  const { title, url, description, state } = issue;
  // Linear archives a completed issue after a while, which does not undo it.
  const isDropped = ABANDONED_TYPES.includes(state.type) || isRemoved(issue);
  const unfinished = isDropped ? "dropped" : "open";
  return {
    title,
    url,
    body: description ?? "",
    isPull: false,
    state: state.type === "completed" ? "done" : unfinished,
  };
}

export async function readBlockers(config: LinearConfig, id: string): Promise<string[]> {
  const schema = z.object({ issue: z.object({ inverseRelations: relationsSchema.optional() }) });
  const { issue } = await callLinear(config, BLOCKERS, { id }, schema);
  return (
    issue.inverseRelations?.nodes.filter(({ type }) => type === "blocks").map((each) => each.issue.url) ?? []
  );
}
