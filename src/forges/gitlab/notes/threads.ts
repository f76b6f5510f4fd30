import { z } from "zod";
import { nullIfUnavailable } from "../../../retry/transient.ts";
import { instructionIn } from "../../cue.ts";
import type { KeyedText, LineComment, Post, ThreadState } from "../../forge.ts";
import { lastLineOf } from "../../posts.ts";
import { replyOnce } from "../../rest/comments.ts";
import type { GitLab } from "../client.ts";
import { withTrustedBots } from "../people.ts";
import { conversationOf, type Note, noteSchema, postOf } from "./notes.ts";

const discussionSchema = z.object({
  id: z.string(),
  individual_note: z.boolean(),
  notes: z.array(noteSchema),
});

export type Discussion = z.infer<typeof discussionSchema>;

/** Every note of a merge request, in the discussion that it belongs to. */
export function listDiscussions(gitlab: GitLab, pull: string): Promise<Discussion[]> {
  return gitlab.list(`/merge_requests/${pull}/discussions`, z.array(discussionSchema));
}

/** A thread goes by the id of its first note. It may be on a line, on a file, or on the merge request as a whole. */
function threadsAmong(discussions: Discussion[]): { first: Note; notes: Note[] }[] {
  return discussions.flatMap(({ individual_note, notes: all }) => {
    const notes = all.filter(({ system, internal }) => !system && !internal);
    const [first] = notes;
    return first?.resolvable && !individual_note ? { first, notes } : [];
  });
}

/** A note does not hold the text of its line, so a deleted one is read from the file as the base had it. */
async function deletedLine(gitlab: GitLab, { position }: Note): Promise<string | undefined> {
  const { base_sha, old_path, old_line, new_line } = position ?? {};
  if (new_line || !old_line || !old_path || !base_sha) return undefined;
  const path = `/repository/files/${encodeURIComponent(old_path)}/raw?ref=${base_sha}`;
  const read = async (): Promise<string | undefined> => {
    const text = await gitlab.download(path).then((body) => new Response(body).text(), nullIfUnavailable);
    return text ? lastLineOf(`-${text.split("\n")[old_line - 1] ?? ""}`) : undefined;
  };
  return gitlab.remember(`line${path}/${old_line}`, Number.POSITIVE_INFINITY, read);
}

/** A `/rondo` command outside the diff is obeyed as a command, so it is not passed on as a reviewer's comment too. */
export async function threadComments(gitlab: GitLab, discussions: Discussion[]): Promise<LineComment[]> {
  const threads = threadsAmong(discussions);
  const quotes = new Map<number, string | undefined>();
  for (const { first } of threads)
    if (!first.resolved) quotes.set(first.id, await deletedLine(gitlab, first));

  const comments = threads.flatMap(({ first: { id, position }, notes }) => {
    const place = {
      thread: String(id),
      path: position?.new_path ?? position?.old_path ?? "",
      line: position?.new_line ?? position?.old_line ?? null,
      startLine: position?.line_range?.start?.new_line ?? null,
      isOldLine: Boolean(position?.old_line) && !position?.new_line,
      quote: quotes.get(id),
    };
    const heard = notes.filter(({ body }) => position || instructionIn(body) === undefined);
    return heard.map((note) => ({ ...postOf(note), ...place }));
  });
  return withTrustedBots(gitlab, comments);
}

/** GitLab moves a thread's position along to each new commit, until its lines have changed. */
export function threadStates(discussions: Discussion[], head?: string): Map<string, ThreadState> {
  const states = threadsAmong(discussions).map(({ first, notes }): [string, ThreadState] => {
    const isResolved = notes.every(({ resolvable, resolved }) => resolved || !resolvable);
    const isOutdated = head !== undefined && (first.position?.head_sha ?? head) !== head;
    return [
      String(first.id),
      { isResolved, isOutdated, resolvedBy: (isResolved && first.resolved_by.login) || undefined },
    ];
  });
  return new Map(states);
}

export async function replyInThread(
  gitlab: GitLab,
  pull: string,
  thread: string,
  reply: KeyedText,
): Promise<boolean> {
  const find = async (): Promise<Discussion | undefined> =>
    (await listDiscussions(gitlab, pull)).find(({ notes }) => notes.some(({ id }) => String(id) === thread));
  const discussion = await find();
  if (!discussion) return replyOnce(conversationOf(gitlab, { id: pull, onPull: true }), reply);
  const list = async (): Promise<Post[]> => (await find())?.notes.map(postOf) ?? [];
  return replyOnce(
    { client: gitlab, path: `/merge_requests/${pull}/discussions/${discussion.id}/notes`, list },
    reply,
  );
}
