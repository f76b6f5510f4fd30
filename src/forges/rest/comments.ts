import { z } from "zod";
import { marker } from "../../core/model/text/markdown.ts";
import { httpErrorIn, nullIfUnavailable } from "../../retry/transient.ts";
import type { ForgeUser } from "../cue.ts";
import type { KeyedText, Post } from "../forge.ts";
import type { RestClient } from "./client.ts";

/** A list of comments to which Rondo can add. */
export interface CommentList {
  client: RestClient;
  /** Where a new comment is posted. */
  path: string;
  /** Oldest first. */
  list(): Promise<Post[]>;
}

/** The comments of one issue or pull request. */
export interface Conversation extends CommentList {
  /** Names it among the repository's conversations. */
  name: string;
  commentPath(id: string): string;
  editMethod: "PATCH" | "PUT";
  /** Whether a comment of this author's that has Rondo's marker is Rondo's to edit. A stranger's copy is not. */
  mayBeOurs(author: ForgeUser): Promise<boolean>;
}

/** What Rondo last wrote under a key. */
type WrittenComment = Pick<Post, "id" | "body">;

/** None where the token may not see them. */
export async function visibleComments({ list }: CommentList): Promise<Post[]> {
  return (await list().catch(nullIfUnavailable)) ?? [];
}

async function findComment(conversation: Conversation, key: string): Promise<WrittenComment | undefined> {
  for (const comment of await visibleComments(conversation)) {
    if (comment.body.startsWith(marker(key)) && (await conversation.mayBeOurs(comment.author)))
      return comment;
  }
  return undefined;
}

/** False when somebody has deleted the comment. */
async function editComment(
  { client, editMethod, commentPath }: Conversation,
  comment: WrittenComment,
  body: string,
): Promise<boolean> {
  try {
    if (comment.body !== body) await client.write(editMethod, commentPath(comment.id), { body }, z.unknown());
    return true;
  } catch (error) {
    if (httpErrorIn(error)?.status === 404) return false;
    throw error;
  }
}

/** Two projects can each add the comment at the same moment. The later one then takes its own back. */
async function keepFirst(
  { client, commentPath }: Conversation,
  added: WrittenComment,
  first = added,
): Promise<WrittenComment> {
  if (first.id !== added.id) await client.delete(commentPath(added.id));
  return first;
}

/**
 * Writes the one comment that has this key, or edits it. While its id is remembered, that costs no read.
 * Nothing is taken from memory about one that `isShared` with other projects.
 */
export async function setComment(
  conversation: Conversation,
  key: string,
  text: string,
  isShared = false,
): Promise<void> {
  const { client, name, path } = conversation;
  const body = `${marker(key)}\n${text}`;
  const cacheKey = client.url(`/own-comments/${name}/${key}`);
  const remember = (id: string, known: string): void =>
    client.host.cache.put(cacheKey, { value: { id, body: known }, at: Date.now() });

  let comment = isShared ? undefined : (client.host.cache.get(cacheKey)?.value as WrittenComment | undefined);
  // An edit whose answer is lost leaves the text unknown.
  if (comment && comment.body !== body) remember(comment.id, "");
  if (!comment || !(await editComment(conversation, comment, body))) {
    const findResult = (): Promise<WrittenComment | undefined> => findComment(conversation, key);
    const add = async (): Promise<WrittenComment> => {
      const schema = z.object({ id: z.number() }).transform(({ id }) => ({ id: String(id), body }));
      const added = await client.write("POST", path, { body }, schema, { findResult });
      return isShared ? keepFirst(conversation, added, await findResult()) : added;
    };
    comment = (await findResult()) ?? (await add());
    await editComment(conversation, comment, body);
  }
  remember(comment.id, body);
}

/** Adds the reply once for each key. False when it was there already. `toRequest` gives what is posted for a text. */
export async function replyOnce(
  { client, path, list }: CommentList,
  { key, text }: KeyedText,
  toRequest = (body: string): Record<string, unknown> => ({ body }),
): Promise<boolean> {
  const tag = marker(`reply:${key}`);
  const findResult = async (): Promise<unknown> => (await list()).find(({ body }) => body.startsWith(tag));
  if (await findResult()) return false;
  await client.write("POST", path, toRequest(`${tag}\n${text}`), z.unknown(), { findResult });
  return true;
}
