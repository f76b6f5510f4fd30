import { z } from "zod";
import { type Issue, type IssueLink, isSameIssue } from "../../core/model/issue.ts";
import { hostIn } from "../../core/model/live/place.ts";
import { Refusal } from "../../core/model/refusal.ts";
import { forgePlace } from "../../core/model/settings/repositories.ts";
import type { ForgeRepository } from "../../core/model/settings/services/forge.ts";
import { MARKER_START } from "../../core/model/text/markdown.ts";
import { clip } from "../../core/model/text/outside.ts";
import { fromWriters } from "../../forges/posts.ts";
import { visibleComments } from "../../forges/rest/comments.ts";
import { httpErrorIn } from "../../retry/transient.ts";
import type { LinkedIssue } from "../tracker.ts";
import { type IssueSource, isHere } from "./source.ts";

/** So that one pasted log does not crowd the other comments out of the prompt. */
const MAX_COMMENT_LENGTH = 16_000;

export const labelsSchema = z.array(
  z.union([z.string(), z.object({ name: z.string() }).transform(({ name }) => name)]),
);

const issueSchema = z.object({
  id: z.number().optional(),
  number: z.number(),
  title: z.string(),
  body: z.string().nullish(),
  html_url: z.string().default(""),
  state: z.string().default("open"),
  labels: labelsSchema.nullish().transform((labels) => labels ?? []),
  state_reason: z.string().nullish(),
  pull_request: z.object({ merged_at: z.string().nullish() }).nullish(),
  confidential: z.unknown().optional(),
  assets: z
    .array(z.object({ name: z.string(), browser_download_url: z.string() }))
    .nullish()
    .catch(null),
});

type ForgeIssue = z.infer<typeof issueSchema>;

export function readIssue({ client, translate }: IssueSource, id: string): Promise<ForgeIssue> {
  return client.get(`/issues/${Number(id)}`, translate ? z.preprocess(translate, issueSchema) : issueSchema);
}

/** Null for a pull request. A forge may answer for a transferred issue from its new repository, under its new number. */
async function getIssue(source: IssueSource, id: string): Promise<ForgeIssue | null> {
  const issue = await readIssue(source, id);
  if (issue.pull_request) return null;
  if (issue.number === Number(id) && (await isHere(source, issue.html_url))) return issue;
  throw new Refusal(409, `Issue ${id} was transferred, and is now ${issue.html_url}`);
}

/** A link without the issue's own id is the same if its address is, or if the repository has only been renamed. */
async function isLinked(source: IssueSource, link: IssueLink, issue: ForgeIssue): Promise<boolean> {
  if (isSameIssue(link, { ...link, uid: issue.id?.toString(), url: issue.html_url })) return true;
  if (link.uid || hostIn(link.url) !== hostIn(issue.html_url)) return false;
  return (await source.forge.idBehind(link.url)) === (await source.forge.getRepository()).seen.id;
}

/** `scm` is the repository in which pull requests are opened. */
function referenceTo(issue: ForgeIssue, { client }: IssueSource, scm?: ForgeRepository): string {
  const own = client.repository;
  if (scm && scm.plugin !== client.dialect.name) return issue.html_url;
  if (scm && forgePlace(scm.config) === forgePlace(own)) return `#${issue.number}`;
  const isOtherHost = scm?.config.token && own.token && hostIn(scm.config.api_url) !== hostIn(own.api_url);
  return isOtherHost ? issue.html_url : `${own.owner}/${own.repo}#${issue.number}`;
}

export async function fetchIssue(
  source: IssueSource,
  id: string,
  scm?: ForgeRepository,
): Promise<Issue | null> {
  if (!/^\d{1,10}$/.test(id)) return null;
  const issue = await getIssue(source, id).catch((error: unknown) => {
    if ([404, 410].includes(httpErrorIn(error)?.status ?? 0)) return null;
    throw error;
  });
  if (!issue) return null;
  const reason = await source.whyWithheld?.(issue);
  if (reason) throw new Refusal(409, `Issue ${id} is not given to an agent: ${reason}`);

  const all = await visibleComments(source.conversation(String(issue.number)));
  const notRondos = all.filter(({ body }) => !body.startsWith(MARKER_START));
  const comments = await fromWriters(notRondos, source.forge.canWrite);
  return {
    tracker: source.client.dialect.name,
    id: String(issue.number),
    uid: issue.id?.toString(),
    title: issue.title,
    body: issue.body ?? "",
    url: issue.html_url,
    open: issue.state === "open",
    labels: issue.labels,
    comments: comments.map(({ author, body }) => ({
      author: author.login,
      body: clip(body, MAX_COMMENT_LENGTH),
    })),
    attachments: issue.assets
      ?.filter(
        ({ name, browser_download_url: url }) =>
          /\.(png|jpe?g|gif|webp)$/i.test(name) && !issue.body?.includes(url.split("/").at(-1) ?? url),
      )
      .map(({ browser_download_url }) => browser_download_url),
    reference: referenceTo(issue, source, scm),
  };
}

export async function findLinked(source: IssueSource, link: IssueLink): Promise<LinkedIssue | null> {
  const issue = await getIssue(source, link.id);
  if (!issue || !(await isLinked(source, link, issue))) return null;
  return {
    // "Closes" in a pull request works only for a merge into the repository's default branch.
    async advance(stage) {
      if (stage === "done" && issue.state === "open") await source.close(link.id);
    },
  };
}
