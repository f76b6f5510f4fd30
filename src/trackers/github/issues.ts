import { z } from "zod";
import { type Issue, type IssueLink, isSameIssue } from "../../core/model/issue.ts";
import { hostIn } from "../../core/model/live/place.ts";
import { Refusal } from "../../core/model/refusal.ts";
import { forgePlace } from "../../core/model/settings/repositories.ts";
import type { RepositorySettings } from "../../core/model/settings/services/forge.ts";
import { MARKER_START } from "../../core/model/text/markdown.ts";
import { clip } from "../../core/model/text/outside.ts";
import type { GitHub } from "../../forges/github/client.ts";
import { listIssueComments } from "../../forges/github/comments.ts";
import { canWrite } from "../../forges/github/people.ts";
import { getRepository, idBehind, isHere } from "../../forges/github/repository.ts";
import { fromWriters } from "../../forges/posts.ts";
import { httpErrorIn } from "../../retry/transient.ts";
import type { LinkedIssue } from "../tracker.ts";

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
  labels: labelsSchema.default([]),
  pull_request: z.unknown().optional().transform(Boolean),
});

type GitHubIssue = z.infer<typeof issueSchema>;

/** Null for a pull request. GitHub answers for a transferred issue from its new repository, under its new number. */
async function getIssue(github: GitHub, id: string): Promise<GitHubIssue | null> {
  const issue = await github.get(`/issues/${Number(id)}`, issueSchema);
  if (issue.pull_request) return null;
  if (issue.number === Number(id) && (await isHere(github, issue.html_url))) return issue;
  throw new Refusal(409, `Issue ${id} was transferred, and is now ${issue.html_url}`);
}

/** A link without the issue's own id is the same if its address is, or if the repository has only been renamed. */
async function isLinked(github: GitHub, link: IssueLink, issue: GitHubIssue): Promise<boolean> {
  if (isSameIssue(link, { ...link, uid: issue.id?.toString(), url: issue.html_url })) return true;
  if (link.uid || hostIn(link.url) !== hostIn(issue.html_url)) return false;
  return (await idBehind(github, link.url)) === (await getRepository(github)).seen.id;
}

/** `scm` is the repository in which pull requests are opened. */
function referenceTo(issue: GitHubIssue, own: RepositorySettings, scm?: RepositorySettings): string {
  if (scm && forgePlace(scm) === forgePlace(own)) return `#${issue.number}`;
  const isOtherHost = scm?.token && own.token && hostIn(scm.api_url) !== hostIn(own.api_url);
  return isOtherHost ? issue.html_url : `${own.owner}/${own.repo}#${issue.number}`;
}

export async function fetchIssue(
  github: GitHub,
  id: string,
  scm?: RepositorySettings,
): Promise<Issue | null> {
  if (!/^\d{1,10}$/.test(id)) return null;
  const issue = await getIssue(github, id).catch((error: unknown) => {
    if ([404, 410].includes(httpErrorIn(error)?.status ?? 0)) return null;
    throw error;
  });
  if (!issue) return null;

  const all = await listIssueComments(github, String(issue.number));
  const notRondos = all.filter(({ body }) => !body.startsWith(MARKER_START));
  const comments = await fromWriters(notRondos, (author) => canWrite(github, author));
  return {
    tracker: "github",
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
    reference: referenceTo(issue, github.repository, scm),
  };
}

export async function findLinked(github: GitHub, link: IssueLink): Promise<LinkedIssue | null> {
  const issue = await getIssue(github, link.id);
  if (!issue || !(await isLinked(github, link, issue))) return null;
  return {
    // "Closes" in a pull request works only for a merge into the repository's default branch.
    async advance(stage) {
      if (stage !== "done" || issue.state !== "open") return;
      const closed = { state: "closed", state_reason: "completed" };
      await github.write("PATCH", `/issues/${link.id}`, closed, z.unknown());
    },
  };
}
