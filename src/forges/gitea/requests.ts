import { z } from "zod";
import { fullName } from "../../core/model/settings/repositories.ts";
import {
  type CommentRequest,
  commentRequest,
  editTime,
  type ForgeRequest,
  isSameLabel,
  labelRequest,
  type ScannedItem,
} from "../cue.ts";
import { listSchema, timeInQuery, timeSchema } from "../rest/fields.ts";
import type { Gitea } from "./client.ts";
import { commentSchema } from "./comments.ts";
import { userSchema } from "./people.ts";

/** A comment on a line has `/files` in its address, and is never a command. */
export function requestInComment(
  repository: string,
  comment: z.infer<typeof commentSchema>,
  editedAt: number | null,
): ForgeRequest | null {
  const [, kind, id] = /\/(issues|pulls)\/(\d+)#/.exec(comment.url) ?? [];
  return id
    ? commentRequest({ forge: "gitea", repository, id, onPull: kind === "pulls" }, comment, editedAt)
    : null;
}

export async function findCommands(gitea: Gitea, since: number): Promise<ScannedItem[]> {
  const query = new URLSearchParams({ since: timeInQuery(since) });
  const comments = await gitea.list(`/issues/comments?${query}`, listSchema(commentSchema));
  return comments.map((each) => {
    const editedAt = editTime(each.at, each.updatedAt);
    return { at: editedAt ?? each.at, request: requestInComment(fullName(gitea.repository), each, editedAt) };
  });
}

const labelSchema = z.object({ name: z.string() });
const issuesSchema = listSchema(
  z.object({ number: z.number(), updated_at: timeSchema, labels: listSchema(labelSchema) }),
);
const timelineSchema = listSchema(
  z.object({
    type: z.string(),
    body: z.string().nullish(),
    user: userSchema,
    label: labelSchema.nullish(),
    created_at: timeSchema,
  }),
);

/** Gitea has no list of a repository's events, so the timeline of each changed issue that has the label is read. */
export async function findLabellings(gitea: Gitea, wanted: string, since: number): Promise<ScannedItem[]> {
  const query = new URLSearchParams({ since: timeInQuery(since) });
  const found: ScannedItem[] = [];
  for (const { number, updated_at, labels } of await gitea.list(
    `/issues?type=issues&${query}`,
    issuesSchema,
  )) {
    found.push({ at: updated_at ?? 0, request: null });
    if (!labels.some(({ name }) => isSameLabel(name, wanted))) continue;

    // Without a page, the whole timeline is given. The body of a label's event is "1" when it was put on.
    const timeline = await gitea.getOnce(`/issues/${number}/timeline?${query}`, timelineSchema);
    for (const { type, body, label, user, created_at } of timeline) {
      if (type !== "label" || body !== "1" || !isSameLabel(label?.name, wanted)) continue;
      const at = created_at ?? 0;
      found.push({ at, request: labelRequest("gitea", fullName(gitea.repository), number, user, at) });
    }
  }
  return found;
}

export async function acknowledge(gitea: Gitea, { commentId }: CommentRequest): Promise<void> {
  const path = `/issues/comments/${commentId}/reactions`;
  await gitea.write("POST", path, { content: "eyes" }, z.unknown(), { maxAttempts: 1 });
}
