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
import type { GitLab } from "./client.ts";
import { type Note, noteSchema, pathOf, postOf } from "./notes/notes.ts";
import { userSchema } from "./people.ts";

/** A note on a line, a commit or a snippet is never a command, and an internal one is no answer for an agent. */
export function requestInNote(
  repository: string,
  note: Note,
  { kind, iid }: { kind?: string | null; iid?: number | null },
  editedAt: number | null,
): ForgeRequest | null {
  const onPull = kind === "MergeRequest";
  if (note.system || note.position || !iid || (!onPull && kind !== "Issue")) return null;
  const request = commentRequest(
    { forge: "gitlab", repository, id: String(iid), onPull },
    postOf(note),
    editedAt,
  );
  return note.internal && request?.kind === "reply" ? null : request;
}

const eventsSchema = z.array(
  z.object({
    created_at: timeSchema,
    note: noteSchema
      .extend({ noteable_type: z.string().nullish(), noteable_iid: z.number().nullish() })
      .nullish(),
  }),
);

/** Only the project's events list the notes of all its issues and merge requests. They come newest first. */
export async function findCommands(gitlab: GitLab, since: number): Promise<ScannedItem[]> {
  const events = await gitlab.list(
    "/events?action=commented",
    eventsSchema,
    (each) => (each.created_at ?? 0) < since,
  );
  const repository = fullName(gitlab.repository);
  return events.toReversed().map(({ created_at, note }) => ({
    at: created_at ?? 0,
    request: note
      ? requestInNote(
          repository,
          note,
          { kind: note.noteable_type, iid: note.noteable_iid },
          editTime(note.created_at, note.updated_at),
        )
      : null,
  }));
}

const issuesSchema = z.array(
  z.object({ iid: z.number(), updated_at: timeSchema, labels: z.array(z.string()) }),
);
const labelEventsSchema = z.array(
  z.object({
    action: z.string(),
    user: userSchema,
    label: z.object({ name: z.string() }).nullish(),
    created_at: timeSchema,
  }),
);

/** Label events are listed for one issue at a time, so those of each changed issue that has the label are read. */
export async function findLabellings(gitlab: GitLab, wanted: string, since: number): Promise<ScannedItem[]> {
  const query = new URLSearchParams({ scope: "all", state: "opened", updated_after: timeInQuery(since) });
  const found: ScannedItem[] = [];
  for (const { iid, updated_at, labels } of await gitlab.list(`/issues?${query}`, issuesSchema)) {
    found.push({ at: updated_at ?? 0, request: null });
    if (!labels.some((name) => isSameLabel(name, wanted))) continue;

    const events = await gitlab.list(`/issues/${iid}/resource_label_events`, labelEventsSchema);
    for (const { action, label, user, created_at } of events) {
      if (action !== "add" || !isSameLabel(label?.name, wanted)) continue;
      const at = created_at ?? 0;
      found.push({ at, request: labelRequest("gitlab", fullName(gitlab.repository), iid, user, at) });
    }
  }
  return found;
}

export async function acknowledge(gitlab: GitLab, request: CommentRequest): Promise<void> {
  const path = `${pathOf(request)}/notes/${request.commentId}/award_emoji`;
  await gitlab.write("POST", path, { name: "eyes" }, z.unknown(), { maxAttempts: 1 });
}
