import { z } from "zod";
import type { Post } from "../../forge.ts";
import type { Conversation } from "../../rest/comments.ts";
import { commentBodySchema, timeSchema } from "../../rest/fields.ts";
import type { GitLab } from "../client.ts";
import { isSelf, userSchema } from "../people.ts";

const lineSchema = z.number().nullish();

const positionSchema = z.object({
  base_sha: z.string().nullish(),
  head_sha: z.string().nullish(),
  new_path: z.string().nullish(),
  old_path: z.string().nullish(),
  new_line: lineSchema,
  old_line: lineSchema,
  line_range: z.object({ start: z.object({ new_line: lineSchema }).nullish() }).nullish(),
});

/** GitLab calls a comment a note. A system note is a line that GitLab has written, such as "approved this merge request". */
export const noteSchema = z.object({
  id: z.number(),
  author: userSchema,
  body: commentBodySchema,
  created_at: timeSchema,
  updated_at: timeSchema,
  system: z.boolean().default(false),
  internal: z.boolean().nullish(),
  position: positionSchema.nullish(),
  resolvable: z.boolean().nullish(),
  resolved: z.boolean().nullish(),
  resolved_by: userSchema,
});

export type Note = z.infer<typeof noteSchema>;

export function postOf({ id, author, body, created_at }: Note): Post {
  return { id: String(id), author, body, at: created_at ?? 0 };
}

/** Issues and merge requests are numbered apart, so one number can name one of each. */
export function pathOf({ id, onPull }: { id: string; onPull: boolean }): string {
  return `/${onPull ? "merge_requests" : "issues"}/${id}`;
}

/** An internal note is left out, because what an agent reads may end up in a merge request that more people can see. */
export function conversationOf(gitlab: GitLab, place: { id: string; onPull: boolean }): Conversation {
  const path = `${pathOf(place)}/notes`;
  return {
    client: gitlab,
    name: pathOf(place).slice(1),
    path,
    commentPath: (id) => `${path}/${id}`,
    editMethod: "PUT",
    async list() {
      const notes = await gitlab.list(`${path}?order_by=created_at&sort=asc`, z.array(noteSchema));
      return notes.filter(({ system, internal, position }) => !system && !internal && !position).map(postOf);
    },
    // Only its author may edit a note.
    mayBeOurs: (author) => isSelf(gitlab, author),
  };
}
