import { z } from "zod";
import { type IssueRecord, issueRecordSchema } from "../../core/model/backlog/item.ts";
import { timeInQuery } from "../../forges/rest/fields.ts";
import { httpErrorIn } from "../../retry/transient.ts";
import { type IssuePage, type IssueQuery, readIssues } from "../tracker.ts";
import { labelsSchema } from "./issues.ts";
import { type IssueSource, isHere } from "./source.ts";

const loginSchema = z.object({ login: z.string() }).transform(({ login }) => login);

const issueSchema = z.object({
  number: z.int(),
  title: z.string(),
  body: z.string().nullish(),
  state: z.string(),
  html_url: z.string(),
  user: loginSchema.nullish(),
  labels: labelsSchema.nullish(),
  assignees: z.array(loginSchema).nullish(),
  milestone: z.object({ title: z.string() }).nullish(),
  created_at: z.string(),
  updated_at: z.string(),
});

const listedSchema = z.looseObject({
  number: z.unknown(),
  updated_at: z.string().catch(""),
  pull_request: z.unknown().optional(),
});
type Listed = z.infer<typeof listedSchema>;

function listedAt({ translate }: IssueSource): z.ZodType<Listed> {
  return translate ? z.preprocess(translate, listedSchema) : listedSchema;
}

export function repositoryName({ client: { repository } }: IssueSource): string {
  return `${repository.owner}/${repository.repo}`;
}

function toRecord(issue: z.infer<typeof issueSchema>, source: IssueSource): IssueRecord {
  const [tracker, repository] = [source.client.dialect.name, repositoryName(source)];
  const { number, title, state, created_at, updated_at } = issue;
  return {
    ...{ tracker, id: String(number), number, repository, title, state, created_at, updated_at },
    body: issue.body ?? "",
    author: issue.user ?? "",
    labels: issue.labels ?? [],
    assignees: issue.assignees ?? [],
    milestone: issue.milestone?.title ?? null,
    url: issue.html_url,
  };
}

/** A forge may list pull requests among the issues. */
function recordsIn(source: IssueSource, listed: Listed[]): IssuePage {
  const schema = issueSchema.transform((issue) => toRecord(issue, source));
  const issues = listed.filter(({ pull_request }) => !pull_request);
  return readIssues(issues, schema.pipe(issueRecordSchema), ({ number }) => `#${number}`);
}

interface ListPosition {
  since: number | null;
  page: number;
}

/**
 * An issue that changes moves to the end of the list, and the next page would then skip one. So the list is
 * asked for anew from the last issue's time, less a second, unless that would bring the whole page again.
 */
function after({ since, page }: ListPosition, listed: Listed[]): ListPosition {
  const [first = 0, last = 0] = [listed[0], listed.at(-1)].map((each) => Date.parse(each?.updated_at ?? ""));
  const anchor = last - 1000;
  return first < anchor ? { since: anchor, page: 1 } : { since, page: page + 1 };
}

/** Null after the last page. */
function nextPosition(source: IssueSource, position: ListPosition, listed: Listed[]): ListPosition | null {
  if (source.isSortedByChange)
    return listed.length < source.client.dialect.paging.size ? null : after(position, listed);
  // A server may be set to give smaller pages than are asked for, so only an empty one ends the list.
  return listed.length === 0 ? null : { ...position, page: position.page + 1 };
}

export async function readPage(
  source: IssueSource,
  { since, state, cursor }: IssueQuery,
): Promise<IssuePage> {
  const { client } = source;
  const position: ListPosition = cursor ? JSON.parse(cursor) : { since, page: 1 };
  const query = source.listQuery(state, position.since === null ? null : timeInQuery(position.since));
  const path = client.pageOf(`/issues?${new URLSearchParams(query)}`, position.page);
  const listed = await client.getOnce(path, z.array(listedAt(source)));
  const next = nextPosition(source, position, listed);
  return { ...recordsIn(source, listed), next: next && JSON.stringify(next) };
}

export async function readRecord(source: IssueSource, id: string): Promise<IssueRecord | null> {
  const { client } = source;
  const listed = await client
    .getOnce(`/issues/${Number(id)}`, listedAt(source))
    .catch(async (error: unknown) => {
      const status = httpErrorIn(error)?.status;
      // A token that has lost its access gets 404 too, so the issue is only gone if the list can still be read.
      if (status === 404) await client.getOnce(`/issues?${client.dialect.paging.parameter}=1`, z.unknown());
      else if (status !== 410) throw error;
      return null;
    });
  const { issues, failures } = recordsIn(source, listed ? [listed] : []);
  if (failures[0]) throw new Error(`${client.dialect.title}'s answer cannot be read. ${failures[0]}`);
  // An issue that was transferred answers from its new repository.
  const [issue] = issues;
  return issue?.id === id && (await isHere(source, issue.url)) ? issue : null;
}
