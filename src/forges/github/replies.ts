import { z } from "zod";
import type { ReplyPlace } from "../../core/session/session.ts";
import type { GitHub } from "./client.ts";
import { issueCommentSchema } from "./comments.ts";
import { type Reply, replyInThread, replyOnce } from "./reply-once.ts";

/** Once for each `key` and place, however often it is called. */
export async function replyToReview(
  github: GitHub,
  number: number,
  { thread, ...reply }: Reply & { thread: ReplyPlace },
): Promise<void> {
  const path = `/issues/${number}/comments`;
  const list = () => github.list(path, z.array(issueCommentSchema));
  if (thread === "conversation") await replyOnce(github, { path, list }, reply);
  else await replyInThread(github, number, thread, reply);
}
