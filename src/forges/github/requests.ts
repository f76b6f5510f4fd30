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
import { timeInQuery, timeSchema } from "../rest/fields.ts";
import type { GitHub } from "./client.ts";
import { issueCommentSchema } from "./comments.ts";
import { authorOf, authorshipShape, postOf } from "./people.ts";

export function requestInComment(
  repository: string,
  comment: z.infer<typeof issueCommentSchema>,
  editedAt: number | null,
): ForgeRequest | null {
  const [, kind, id] = /\/(issues|pull)\/(\d+)#/.exec(comment.html_url) ?? [];
  if (!id) return null;
  const place = { forge: "github", repository, id, onPull: kind === "pull" } as const;
  return commentRequest(place, postOf(comment, comment.created_at ?? Date.now()), editedAt);
}

const eventsSchema = z.array(
  z.object({
    event: z.string(),
    created_at: timeSchema,
    actor: authorshipShape.user,
    label: z.object({ name: z.string() }).nullish(),
    issue: z.object({ number: z.number() }).nullish(),
  }),
);

export async function findCommands(github: GitHub, since: number): Promise<ScannedItem[]> {
  const query = new URLSearchParams({ since: timeInQuery(since) });
  const comments = await github.list(`/issues/comments?${query}`, z.array(issueCommentSchema));
  const repository = fullName(github.repository);
  return comments.map((each) => {
    const editedAt = editTime(each.created_at, each.updated_at);
    return { at: editedAt ?? each.created_at ?? 0, request: requestInComment(repository, each, editedAt) };
  });
}

export async function findLabellings(github: GitHub, wanted: string, since: number): Promise<ScannedItem[]> {
  // This list has no filter, and comes newest first.
  const events = await github.list("/issues/events", eventsSchema, (each) => (each.created_at ?? 0) < since);
  return events.map(({ event, label, issue, actor, created_at }) => {
    const at = created_at ?? 0;
    if (event !== "labeled" || !issue || !isSameLabel(label?.name, wanted)) return { at, request: null };
    return {
      at,
      request: labelRequest(
        "github",
        fullName(github.repository),
        issue.number,
        authorOf({ user: actor }),
        at,
      ),
    };
  });
}

/** Only a courtesy, so it is tried once: the next command on that issue must not wait for it. */
export async function acknowledge(github: GitHub, { commentId }: CommentRequest): Promise<void> {
  const path = `/issues/comments/${commentId}/reactions`;
  await github.write("POST", path, { content: "eyes" }, z.unknown(), { maxAttempts: 1 });
}
