import { z } from "zod";
import { type Issue, type IssueLink, type IssueStage, isSameIssue } from "../../core/model/issue.ts";
import { wordsAt } from "../../core/model/pull-words.ts";
import type { LinearConfig } from "../../core/model/settings/services/tracker.ts";
import type { LinkedIssue } from "../tracker.ts";
import { callLinear } from "./client.ts";
import {
  ABANDONED_TYPES,
  FIELDS,
  fieldsSchema,
  isRemoved,
  nodes,
  pageInfoSchema,
  toRecord,
} from "./fields.ts";

const ISSUE = `query ($id: String!, $after: String) {
  issue(id: $id) {
    id ${FIELDS}
    team { states { nodes { id name type position } } }
    comments(first: 100, after: $after) {
      pageInfo { hasNextPage endCursor }
      nodes { body createdAt user { name guest app } externalUser { id } }
    }
  }
}`;

const MOVE = `mutation ($id: String!, $stateId: String!) {
  issueUpdate(id: $id, input: { stateId: $stateId }) { success }
}`;

/** Linear keeps one attachment per issue and URL. */
const LINK = `mutation ($issueId: String!, $url: String!, $title: String!) {
  attachmentCreate(input: { issueId: $issueId, url: $url, title: $title }) { success }
}`;

const stateSchema = z.object({ id: z.string(), name: z.string(), type: z.string(), position: z.number() });
const commentSchema = z.object({
  body: z.string(),
  createdAt: z.string(),
  user: z.object({ name: z.string(), guest: z.boolean(), app: z.boolean() }).nullish(),
  externalUser: z.unknown().optional(),
});

const issueSchema = fieldsSchema.extend({
  id: z.string(),
  team: fieldsSchema.shape.team.extend({ states: nodes(stateSchema) }),
  comments: nodes(commentSchema).extend({ pageInfo: pageInfoSchema }),
});

type LinearIssue = z.infer<typeof issueSchema>;

async function readDetails(config: LinearConfig, id: string, after?: string | null): Promise<LinearIssue> {
  return (await callLinear(config, ISSUE, { id, after }, z.object({ issue: issueSchema }))).issue;
}

async function mutate(config: LinearConfig, mutation: string, variables: object): Promise<void> {
  const schema = z.record(z.string(), z.object({ success: z.boolean() }));
  for (const [name, { success }] of Object.entries(await callLinear(config, mutation, variables, schema))) {
    if (!success) throw new Error(`Linear turned down ${name}`);
  }
}

export async function fetchIssue(config: LinearConfig, given: string): Promise<Issue> {
  const id = /^\d+$/.test(given) && config.team ? `${config.team}-${given}` : given;
  const issue = await readDetails(config, id);
  const comments = [...issue.comments.nodes];
  for (let page = issue.comments; page.pageInfo.hasNextPage; comments.push(...page.nodes)) {
    page = (await readDetails(config, id, page.pageInfo.endCursor)).comments;
  }
  const record = toRecord(issue);
  return {
    ...record,
    tracker: "linear",
    open: record.state === "open",
    // What guests and apps write, or integrations bring in from e-mail or chat, is not a member's word.
    comments: comments
      .sort((a, b) => a.createdAt.localeCompare(b.createdAt))
      .flatMap(({ user, externalUser, body }) =>
        user && !user.guest && !user.app && !externalUser ? [{ author: user.name, body }] : [],
      ),
    reference: issue.identifier,
  };
}

function stateFor(config: LinearConfig, issue: LinearIssue, stage: IssueStage): string | undefined {
  const states = issue.team.states.nodes.toSorted((a, b) => a.position - b.position);
  const wanted = config.states[stage];
  if (wanted) {
    const named = states.find(({ name }) => name.toLowerCase() === wanted.toLowerCase());
    if (!named) throw new Error(`The team of ${issue.identifier} has no state called ${wanted}`);
    return named.id;
  }
  const fitting = states.filter(({ type }) => type === (stage === "done" ? "completed" : "started"));
  return (stage === "review" ? fitting.find(({ name }) => /review/i.test(name)) : fitting[0])?.id;
}

export async function findLinked(config: LinearConfig, link: IssueLink): Promise<LinkedIssue | null> {
  const issue = await readDetails(config, link.id);
  if (isRemoved(issue)) return { advance: async () => {} };
  // An issue that has moved to another team has a new identifier, and still answers to the old one.
  if (!isSameIssue(link, { ...link, url: issue.url.replace(issue.identifier, link.id) })) return null;
  return {
    async advance(stage, pull) {
      if (pull)
        await mutate(config, LINK, {
          issueId: issue.id,
          url: pull.url,
          title: wordsAt(pull.url).subject(pull.id),
        });
      // A person has closed it while the session worked, and a move would open it again or call it done.
      if (ABANDONED_TYPES.includes(issue.state.type) && stage !== "started") return;
      const stateId = stateFor(config, issue, stage);
      if (stateId && stateId !== issue.state.id) await mutate(config, MOVE, { id: issue.id, stateId });
    },
  };
}
