import { z } from "zod";
import { marker } from "../../core/pull/texts.ts";
import type { GitHub } from "./client.ts";
import { listComments } from "./review-api.ts";

export interface Reply {
  key: string;
  text: string;
}

/** Once for each `key`, however often it is called. False when it was there already. */
export async function replyOnce(
  github: GitHub,
  place: { path: string; list(): Promise<{ body: string }[]> },
  { key, text }: Reply,
): Promise<boolean> {
  const tag = marker(`reply:${key}`);
  const findResult = async (): Promise<unknown> =>
    (await place.list()).find(({ body }) => body.startsWith(tag));
  if (await findResult()) return false;
  await github.write("POST", place.path, { body: `${tag}\n${text}` }, z.unknown(), { findResult });
  return true;
}

export function replyInThread(
  github: GitHub,
  number: number,
  thread: number,
  reply: Reply,
): Promise<boolean> {
  const list = async () =>
    (await listComments(github, number)).filter((each) => each.in_reply_to_id === thread);
  return replyOnce(github, { path: `/pulls/${number}/comments/${thread}/replies`, list }, reply);
}
