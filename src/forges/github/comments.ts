import { z } from "zod";
import { marker } from "../../core/pull/texts.ts";
import { httpErrorIn, isUnavailable } from "../../retry/transient.ts";
import type { GitHub } from "./client.ts";
import { authorshipShape, canWrite, isBot, timeSchema } from "./people.ts";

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

export async function listIssueComments(github: GitHub, number: string | number): Promise<Comment[]> {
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
  for (const comment of await listIssueComments(github, number)) {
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
