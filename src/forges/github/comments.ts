import { z } from "zod";
import { marker } from "../../core/model/text/markdown.ts";
import { httpErrorIn, nullIfUnavailable } from "../../retry/transient.ts";
import type { KeyedText, Post } from "../forge.ts";
import type { GitHub } from "./client.ts";
import { authorshipShape, canWrite, postOf, timeSchema } from "./people.ts";
import { listLineComments } from "./reviews.ts";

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

async function listComments(github: GitHub, number: string): Promise<Post[]> {
  const comments = await github.list(`/issues/${number}/comments`, z.array(issueCommentSchema));
  return comments.map((comment) => postOf(comment, comment.created_at));
}

/** None where the token may not see them. */
export async function listIssueComments(github: GitHub, number: string): Promise<Post[]> {
  return (await listComments(github, number).catch(nullIfUnavailable)) ?? [];
}

/** What Rondo last wrote under a key. */
type WrittenComment = Pick<Post, "id" | "body">;

/** A stranger's copy of the marker is not taken for ours. */
async function findComment(github: GitHub, number: string, key: string): Promise<Post | undefined> {
  for (const comment of await listIssueComments(github, number)) {
    if (!comment.body.startsWith(marker(key))) continue;
    if (comment.author.isBot || (await canWrite(github, comment.author))) return comment;
  }
  return undefined;
}

/** False when somebody has deleted the comment. */
async function editComment(github: GitHub, comment: WrittenComment, body: string): Promise<boolean> {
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
async function keepFirst(github: GitHub, added: Post, first = added): Promise<Post> {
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
  number: string,
  key: string,
  text: string,
  isShared = false,
): Promise<void> {
  const body = `${marker(key)}\n${text}`;
  const cacheKey = github.url(`/own-comments/${number}/${key}`);
  const remember = (id: string, known: string): void =>
    github.host.cache.put(cacheKey, { value: { id, body: known }, at: Date.now() });

  let comment = isShared ? undefined : (github.host.cache.get(cacheKey)?.value as WrittenComment | undefined);
  // An edit whose answer is lost leaves the text unknown.
  if (comment && comment.body !== body) remember(comment.id, "");
  if (!comment || !(await editComment(github, comment, body))) {
    const findResult = (): Promise<Post | undefined> => findComment(github, number, key);
    const add = async (): Promise<Post> => {
      const schema = issueCommentSchema.transform((each) => postOf(each, each.created_at));
      const added = await github.write("POST", `/issues/${number}/comments`, { body }, schema, {
        findResult,
      });
      return isShared ? keepFirst(github, added, await findResult()) : added;
    };
    comment = (await findResult()) ?? (await add());
    await editComment(github, comment, body);
  }
  remember(comment.id, body);
}

/** Adds the reply to the conversation, or to a thread, once for each key. False when it was there already. */
export async function replyOnce(
  github: GitHub,
  pull: string,
  thread: string | null,
  { key, text }: KeyedText,
): Promise<boolean> {
  const tag = marker(`reply:${key}`);
  const list = async (): Promise<Post[]> =>
    thread === null
      ? listComments(github, pull)
      : (await listLineComments(github, pull)).filter((comment) => comment.thread === thread);
  const findResult = async (): Promise<unknown> => (await list()).find(({ body }) => body.startsWith(tag));
  if (await findResult()) return false;

  const path = thread === null ? `/issues/${pull}/comments` : `/pulls/${pull}/comments/${thread}/replies`;
  await github.write("POST", path, { body: `${tag}\n${text}` }, z.unknown(), { findResult });
  return true;
}
