import { z } from "zod";
import { type IssueRecord, issueRecordSchema } from "../../core/model/backlog/item.ts";
import { httpErrorIn } from "../../retry/transient.ts";
import { type IssuePage, type IssueQuery, type IssueSource, readIssues } from "../../trackers/tracker.ts";
import { PAGE_SIZE, pageOf } from "./api.ts";
import type { GitHub } from "./client.ts";
import { isHere } from "./repository.ts";

const loginSchema = z.object({ login: z.string() }).transform(({ login }) => login);

const issueSchema = z.object({
  number: z.int(),
  title: z.string(),
  body: z.string().nullish(),
  state: z.string(),
  html_url: z.string(),
  user: loginSchema.nullish(),
  labels: z
    .array(z.union([z.string(), z.object({ name: z.string() }).transform(({ name }) => name)]))
    .nullish(),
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

function recordSchema(repository: string): z.ZodType<IssueRecord> {
  const toRecord = ({
    number,
    title,
    state,
    created_at,
    updated_at,
    ...issue
  }: z.infer<typeof issueSchema>) => ({
    ...{ tracker: "github" as IssueRecord["tracker"], id: String(number), number, repository, title, state },
    body: issue.body ?? "",
    author: issue.user ?? "",
    labels: issue.labels ?? [],
    assignees: issue.assignees ?? [],
    milestone: issue.milestone?.title ?? null,
    url: issue.html_url,
    ...{ created_at, updated_at },
  });
  return issueSchema.transform((issue): IssueRecord => toRecord(issue)).pipe(issueRecordSchema);
}

interface Position {
  since: number | null;
  page: number;
}

/**
 * An issue that changes moves to the end of the list, and the next page would then skip one. So the list is
 * asked for anew from the last issue's time, less a second, unless that would bring the whole page again.
 */
function after({ since, page }: Position, listed: Listed[]): Position {
  const [first = 0, last = 0] = [listed[0], listed.at(-1)].map((each) => Date.parse(each?.updated_at ?? ""));
  const anchor = last - 1000;
  return first < anchor ? { since: anchor, page: 1 } : { since, page: page + 1 };
}

export function githubIssues(github: GitHub): IssueSource {
  const repository = `${github.repository.owner}/${github.repository.repo}`;
  const read = (listed: Listed[]): Omit<IssuePage, "next"> =>
    readIssues(
      listed.filter(({ pull_request }) => !pull_request),
      recordSchema(repository),
      ({ number }) => `#${number}`,
    );

  /** A token that has lost its access gets 404 too, so the issue is only gone if the list can still be read. */
  async function nullIfGone(error: unknown): Promise<null> {
    const status = httpErrorIn(error)?.status;
    if (status === 404) await github.getOnce("/issues?per_page=1", z.unknown());
    else if (status !== 410) throw error;
    return null;
  }

  return {
    tracker: "github",
    repository,

    async page({ since, state, cursor }: IssueQuery) {
      const position: Position = cursor ? JSON.parse(cursor) : { since, page: 1 };
      const query = new URLSearchParams({ state, sort: "updated", direction: "asc" });
      if (position.since !== null)
        query.set("since", new Date(position.since).toISOString().replace(/\.\d+Z$/, "Z"));
      const listed = await github.getOnce(pageOf(`/issues?${query}`, position.page), z.array(listedSchema));
      return {
        ...read(listed),
        next: listed.length < PAGE_SIZE ? null : JSON.stringify(after(position, listed)),
      };
    },

    async one(id) {
      const listed = await github.getOnce(`/issues/${Number(id)}`, listedSchema).catch(nullIfGone);
      const { issues, failures } = read(listed ? [listed] : []);
      if (failures[0]) throw new Error(`GitHub's answer cannot be read. ${failures[0]}`);
      // An issue that was transferred answers from its new repository.
      const [issue] = issues;
      return issue?.id === id && (await isHere(github, issue.url)) ? issue : null;
    },
  };
}
