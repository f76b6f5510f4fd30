import { z } from "zod";
import { isUnavailable } from "../../core/github/api.ts";
import { authorshipShape, canWrite, fromWriters, isBot, timeSchema } from "../../core/github/people.ts";
import { MARKER_START, marker } from "../../core/pull/texts.ts";
import { httpErrorIn } from "../../core/retry/transient.ts";
import { clip } from "../../core/text/outside.ts";
import type { Tracker } from "../tracker.ts";
import type { GitHub } from "./client.ts";

/** So that one pasted log does not crowd the other comments out of the prompt. */
const MAX_COMMENT_LENGTH = 16_000;

const issueSchema = z.object({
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

/** Writes the one comment that has this key, or edits it. While its id is remembered, that costs no read. */
export async function setComment(
  github: GitHub,
  number: string | number,
  key: string,
  text: string,
): Promise<void> {
  const body = `${marker(key)}\n${text}`;
  const cacheKey = github.url(`/own-comments/${number}/${key}`);
  const remember = (id: number, known: string): void =>
    github.cache.put(cacheKey, { etag: null, value: { id, body: known }, hasNext: false, at: Date.now() });

  let comment = github.cache.get(cacheKey)?.value as Written | undefined;
  // An edit whose answer is lost leaves the text unknown.
  if (comment && comment.body !== body) remember(comment.id, "");
  if (!comment || !(await editComment(github, comment, body))) {
    const findResult = (): Promise<Comment | undefined> => findComment(github, number, key);
    comment =
      (await findResult()) ??
      (await github.write("POST", `/issues/${number}/comments`, { body }, issueCommentSchema, {
        findResult,
      }));
    await editComment(github, comment, body);
  }
  remember(comment.id, body);
}

/** "Closes" works only for a merge into the repository's default branch. */
async function closeIssue(github: GitHub, id: string): Promise<void> {
  if ((await github.get(`/issues/${id}`, issueSchema)).state !== "open") return;
  await github.write("PATCH", `/issues/${id}`, { state: "closed", state_reason: "completed" }, z.unknown());
}

/** `sharesRepository`: pull requests are opened in the repository of the issues. */
export function githubTracker(github: GitHub, sharesRepository: boolean): Tracker {
  const { owner, repo } = github.repository;
  return {
    async fetchIssue(id) {
      if (!/^\d{1,10}$/.test(id)) return null;
      const issue = await github.get(`/issues/${Number(id)}`, issueSchema).catch((error: unknown) => {
        if ([404, 410].includes(httpErrorIn(error)?.status ?? 0)) return null;
        throw error;
      });
      if (!issue || issue.pull_request) return null;

      const others = (await listComments(github, issue.number)).filter(
        ({ body }) => !body.startsWith(MARKER_START),
      );
      const comments = await fromWriters(github, others);
      return {
        tracker: "github",
        id: String(issue.number),
        title: issue.title,
        body: issue.body ?? "",
        url: issue.html_url,
        open: issue.state === "open",
        labels: issue.labels,
        comments: comments.map(({ user, body }) => ({
          author: user?.login ?? "",
          body: clip(body, MAX_COMMENT_LENGTH),
        })),
        reference: `${sharesRepository ? "" : `${owner}/${repo}`}#${issue.number}`,
      };
    },

    async update(issue, { newStage, comment }) {
      try {
        await setComment(github, issue.id, "status", comment);
      } finally {
        if (newStage === "done") await closeIssue(github, issue.id);
      }
    },
  };
}
