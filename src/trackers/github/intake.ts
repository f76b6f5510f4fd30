import { z } from "zod";
import { type IssueRecord, issueRecordSchema } from "../../core/model/backlog/item.ts";
import { type GitHub, PAGE_SIZE, pageOf } from "../../forges/github/client.ts";
import { isHere } from "../../forges/github/repository.ts";
import { httpErrorIn } from "../../retry/transient.ts";
import { type IssuePage, type IssueQuery, readIssues } from "../tracker.ts";
import { labelsSchema } from "./issues.ts";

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

export function repositoryName({ repository }: GitHub): string {
  return `${repository.owner}/${repository.repo}`;
}

function toRecord(issue: z.infer<typeof issueSchema>, repository: string): IssueRecord {
  const { number, title, state, created_at, updated_at } = issue;
  return {
    ...{ tracker: "github", id: String(number), number, repository, title, state, created_at, updated_at },
    body: issue.body ?? "",
    author: issue.user ?? "",
    labels: issue.labels ?? [],
    assignees: issue.assignees ?? [],
    milestone: issue.milestone?.title ?? null,
    url: issue.html_url,
  };
}

/** GitHub lists pull requests among the issues. */
function recordsIn(github: GitHub, listed: Listed[]): IssuePage {
  const schema = issueSchema.transform((issue) => toRecord(issue, repositoryName(github)));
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

export async function readPage(github: GitHub, { since, state, cursor }: IssueQuery): Promise<IssuePage> {
  const position: ListPosition = cursor ? JSON.parse(cursor) : { since, page: 1 };
  const query = new URLSearchParams({ state, sort: "updated", direction: "asc" });
  if (position.since !== null)
    query.set("since", new Date(position.since).toISOString().replace(/\.\d+Z$/, "Z"));
  const listed = await github.getOnce(pageOf(`/issues?${query}`, position.page), z.array(listedSchema));
  const next = listed.length < PAGE_SIZE ? null : JSON.stringify(after(position, listed));
  return { ...recordsIn(github, listed), next };
}

export async function readRecord(github: GitHub, id: string): Promise<IssueRecord | null> {
  const listed = await github.getOnce(`/issues/${Number(id)}`, listedSchema).catch(async (error: unknown) => {
    const status = httpErrorIn(error)?.status;
    // A token that has lost its access gets 404 too, so the issue is only gone if the list can still be read.
    if (status === 404) await github.getOnce("/issues?per_page=1", z.unknown());
    else if (status !== 410) throw error;
    return null;
  });
  const { issues, failures } = recordsIn(github, listed ? [listed] : []);
  if (failures[0]) throw new Error(`GitHub's answer cannot be read. ${failures[0]}`);
  // An issue that was transferred answers from its new repository.
  const [issue] = issues;
  return issue?.id === id && (await isHere(github, issue.url)) ? issue : null;
}
