import { z } from "zod";
import { hostIn } from "../../core/binding/place.ts";
import { type IssueLink, isSameIssue } from "../../core/model/issue.ts";
import { Refusal } from "../../core/model/refusal.ts";
import { forgePlace } from "../../core/model/settings/repositories.ts";
import type { GitHubRepository } from "../../core/model/settings/services/github.ts";
import { clip } from "../../core/model/text/outside.ts";
import { MARKER_START, marker } from "../../core/pull/texts.ts";
import { httpErrorIn } from "../../retry/transient.ts";
import type { Tracker } from "../../trackers/tracker.ts";
import { isUnavailable } from "./api.ts";
import type { GitHub } from "./client.ts";
import { authorshipShape, canWrite, fromWriters, isBot, timeSchema } from "./people.ts";
import { getRepository, idBehind, isHere } from "./repository.ts";

/** So that one pasted log does not crowd the other comments out of the prompt. */
const MAX_COMMENT_LENGTH = 16_000;

const issueSchema = z.object({
  id: z.number().optional(),
  number: z.number(),
  title: z.string(),
  body: z.string().nullish(),
  html_url: z.string().default(""),
  state: z.string().default("open"),
  labels: z
    .array(z.union([z.string(), z.object({ name: z.string() }).transform(({ name }) => name)]))
    .default([]),
  pull_request: z.unknown().optional().transform(Boolean),
});

export const issueCommentSchema = z.object({
  ...authorshipShape,
  id: z.number(),
  html_url: z.string().default(""),
  created_at: timeSchema,
  body: z
    .string()
    .nullish()
    .transform((body) => body ?? ""),
});

type Comment = z.infer<typeof issueCommentSchema>;

async function listComments(github: GitHub, number: string | number): Promise<Comment[]> {
  try {
    return await github.list(`/issues/${number}/comments`, z.array(issueCommentSchema));
  } catch (error) {
    if (isUnavailable(error)) return [];
    throw error;
  }
}

/** What Rondo last wrote under a key. */
type Written = Pick<Comment, "id" | "body">;

/** A stranger's copy of the marker is not taken for ours. */
async function findComment(
  github: GitHub,
  number: string | number,
  key: string,
): Promise<Comment | undefined> {
  for (const comment of await listComments(github, number)) {
    if (!comment.body.startsWith(marker(key))) continue;
    if (isBot(comment) || (await canWrite(github, comment))) return comment;
  }
  return undefined;
}

/** False when somebody has deleted the comment. */
async function editComment(github: GitHub, comment: Written, body: string): Promise<boolean> {
  try {
    if (comment.body !== body)
      await github.write("PATCH", `/issues/comments/${comment.id}`, { body }, z.unknown());
    return true;
  } catch (error) {
    if (httpErrorIn(error)?.status === 404) return false;
    throw error;
  }
}

/** Two projects can each add the comment at the same moment. The later one then takes its own back. */
async function keepFirst(github: GitHub, added: Comment, first = added): Promise<Comment> {
  if (first.id !== added.id)
    await github.write("DELETE", `/issues/comments/${added.id}`, undefined, z.unknown());
  return first;
}

/**
 * Writes the one comment that has this key, or edits it. While its id is remembered, that costs no read.
 * Nothing is taken from memory about one that `isShared` with other projects.
 */
export async function setComment(
  github: GitHub,
  number: string | number,
  key: string,
  text: string,
  isShared = false,
): Promise<void> {
  const body = `${marker(key)}\n${text}`;
  const cacheKey = github.url(`/own-comments/${number}/${key}`);
  const remember = (id: number, known: string): void =>
    github.cache.put(cacheKey, { etag: null, value: { id, body: known }, hasNext: false, at: Date.now() });

  let comment = isShared ? undefined : (github.cache.get(cacheKey)?.value as Written | undefined);
  // An edit whose answer is lost leaves the text unknown.
  if (comment && comment.body !== body) remember(comment.id, "");
  if (!comment || !(await editComment(github, comment, body))) {
    const findResult = (): Promise<Comment | undefined> => findComment(github, number, key);
    const add = async (): Promise<Comment> => {
      const added = await github.write("POST", `/issues/${number}/comments`, { body }, issueCommentSchema, {
        findResult,
      });
      return isShared ? keepFirst(github, added, await findResult()) : added;
    };
    comment = (await findResult()) ?? (await add());
    await editComment(github, comment, body);
  }
  remember(comment.id, body);
}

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
  return (await idBehind(github, link.url)) === (await getRepository(github)).id;
}

/** `scm` is the repository in which pull requests are opened. */
function referenceTo(issue: GitHubIssue, own: GitHubRepository, scm: GitHubRepository | undefined): string {
  if (scm && forgePlace(scm) === forgePlace(own)) return `#${issue.number}`;
  const isOtherHost = scm?.token && own.token && hostIn(scm.api_url) !== hostIn(own.api_url);
  return isOtherHost ? issue.html_url : `${own.owner}/${own.repo}#${issue.number}`;
}

export function githubTracker(github: GitHub, scm: GitHubRepository | undefined): Tracker {
  return {
    async fetchIssue(id) {
      if (!/^\d{1,10}$/.test(id)) return null;
      const issue = await getIssue(github, id).catch((error: unknown) => {
        if ([404, 410].includes(httpErrorIn(error)?.status ?? 0)) return null;
        throw error;
      });
      if (!issue) return null;

      const others = (await listComments(github, issue.number)).filter(
        ({ body }) => !body.startsWith(MARKER_START),
      );
      const comments = await fromWriters(github, others);
      return {
        tracker: "github",
        id: String(issue.number),
        uid: issue.id?.toString(),
        title: issue.title,
        body: issue.body ?? "",
        url: issue.html_url,
        open: issue.state === "open",
        labels: issue.labels,
        comments: comments.map(({ user, body }) => ({
          author: user?.login ?? "",
          body: clip(body, MAX_COMMENT_LENGTH),
        })),
        reference: referenceTo(issue, github.repository, scm),
      };
    },

    async update(link, { newStage, comment, isShared }) {
      const issue = await getIssue(github, link.id);
      if (!issue || !(await isLinked(github, link, issue))) return false;
      try {
        await setComment(github, link.id, "status", comment, isShared);
      } finally {
        // "Closes" works only for a merge into the repository's default branch.
        if (newStage === "done" && issue.state === "open") {
          const closed = { state: "closed", state_reason: "completed" };
          await github.write("PATCH", `/issues/${link.id}`, closed, z.unknown());
        }
      }
      return true;
    },
  };
}
