import { z } from "zod";
import type { Post } from "../forge.ts";
import type { Conversation } from "../rest/comments.ts";
import { commentBodySchema, listSchema, timeSchema } from "../rest/fields.ts";
import type { Gitea } from "./client.ts";
import { canWrite, userSchema } from "./people.ts";

export const postShape = { id: z.number(), user: userSchema, body: commentBodySchema };

export function postOf({ id, user, body }: z.infer<z.ZodObject<typeof postShape>>, at: number | null): Post {
  return { id: String(id), author: user, body, at: at ?? 0 };
}

export const commentSchema = z
  .object({ ...postShape, html_url: z.string().default(""), created_at: timeSchema, updated_at: timeSchema })
  .transform((comment) => ({
    ...postOf(comment, comment.created_at),
    url: comment.html_url,
    updatedAt: comment.updated_at,
  }));

/** Issues and pull requests share their numbers and their routes for comments. */
export function conversationOf(gitea: Gitea, number: string): Conversation {
  const path = `/issues/${number}/comments`;
  return {
    client: gitea,
    name: number,
    path,
    commentPath: (id) => `/issues/comments/${id}`,
    editMethod: "PATCH",
    list: () => gitea.list(path, listSchema(commentSchema)),
    mayBeOurs: async (author) => (await canWrite(gitea, author)) === true,
  };
}
