import { z } from "zod";
import type { KeyedText } from "../forge.ts";
import { type Conversation, replyOnce } from "../rest/comments.ts";
import { timeSchema } from "../rest/fields.ts";
import type { GitHub } from "./client.ts";
import { authorshipShape, canWrite, postOf } from "./people.ts";
import { listLineComments } from "./reviews.ts";

export const issueCommentSchema = z.object({
  ...authorshipShape,
  id: z.number(),
  html_url: z.string().default(""),
  created_at: timeSchema,
  updated_at: timeSchema,
  body: z
    .string()
    .nullish()
    .transform((body) => body ?? ""),
});

/** Issues and pull requests share their numbers and their routes for comments. */
export function conversationOf(github: GitHub, number: string): Conversation {
  const path = `/issues/${number}/comments`;
  return {
    client: github,
    name: number,
    path,
    commentPath: (id) => `/issues/comments/${id}`,
    editMethod: "PATCH",
    list: async () =>
      (await github.list(path, z.array(issueCommentSchema))).map((each) => postOf(each, each.created_at)),
    mayBeOurs: async (author) => author.isBot || canWrite(github, author),
  };
}

export function replyInThread(
  github: GitHub,
  pull: string,
  thread: string,
  reply: KeyedText,
): Promise<boolean> {
  const list = async () => (await listLineComments(github, pull)).filter((each) => each.thread === thread);
  return replyOnce({ client: github, path: `/pulls/${pull}/comments/${thread}/replies`, list }, reply);
}
