import { z } from "zod";
import { fullName } from "../../core/model/settings/repositories.ts";
import { log } from "../../log.ts";
import { errorMessage } from "../../retry/transient.ts";
import type { GitHub } from "./client.ts";
import { issueCommentSchema } from "./comments.ts";
import { type Authorship, authorshipShape, timeSchema } from "./people.ts";

/** Something that a person on GitHub asked of Rondo. Whether they may is checked later. */
export type GitHubRequest = { repository: string; number: number; author: Authorship; at: number } & (
  | { kind: "comment"; commentId: number; onPull: boolean; instruction: string }
  | { kind: "label" }
);

type Comment = z.infer<typeof issueCommentSchema>;

/** Only a comment that begins with `/rondo` is a command, so quoting one starts nothing. */
export function commentRequest(repository: string, comment: Comment): GitHubRequest | null {
  const [, instruction] = /^\s*\/rondo(?:\s+|$)(.*)$/is.exec(comment.body) ?? [];
  const [, place, number] = /\/(issues|pull)\/(\d+)#/.exec(comment.html_url) ?? [];
  if (instruction === undefined || !number) return null;
  return {
    kind: "comment",
    repository,
    number: Number(number),
    onPull: place === "pull",
    commentId: comment.id,
    author: { user: comment.user, author_association: comment.author_association },
    at: comment.created_at ?? Date.now(),
    instruction: instruction.replaceAll("\r\n", "\n").trim(),
  };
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

export function isSameLabel(a: string | null | undefined, b: string | null | undefined): boolean {
  return Boolean(a) && a?.toLowerCase() === b?.toLowerCase();
}

/** What webhooks would have brought, oldest first, and the time of the latest thing that was seen. */
export interface Findings {
  requests: GitHubRequest[];
  latest: number;
}

interface Dated {
  created_at: number | null;
}

function timeOf({ created_at }: Dated): number {
  return created_at ?? 0;
}

function findings<Item extends Dated>(
  items: Item[],
  since: number,
  toRequest: (item: Item) => GitHubRequest | null,
): Findings {
  const recent = items.filter((item) => timeOf(item) >= since).sort((a, b) => timeOf(a) - timeOf(b));
  return {
    requests: recent.flatMap((item) => toRequest(item) ?? []),
    latest: recent.at(-1)?.created_at ?? 0,
  };
}

export async function findComments(github: GitHub, since: number): Promise<Findings> {
  const query = new URLSearchParams({ since: new Date(since).toISOString().replace(/\.\d+Z$/, "Z") });
  const comments = await github.list(`/issues/comments?${query}`, z.array(issueCommentSchema));
  return findings(comments, since, (comment) => commentRequest(fullName(github.repository), comment));
}

export async function findLabellings(github: GitHub, wanted: string, since: number): Promise<Findings> {
  // This list has no filter, and comes newest first.
  const events = await github.list("/issues/events", eventsSchema, (event) => timeOf(event) < since);
  const repository = fullName(github.repository);
  return findings(events, since, ({ event, label, issue, actor, created_at }) => {
    if (event !== "labeled" || !issue || !isSameLabel(label?.name, wanted)) return null;
    return { kind: "label", repository, number: issue.number, author: { user: actor }, at: created_at ?? 0 };
  });
}

/** Only a courtesy, so it is tried once: the next command on that issue must not wait for it. */
export async function acknowledge(github: GitHub, commentId: number): Promise<void> {
  const path = `/issues/comments/${commentId}/reactions`;
  await github
    .write("POST", path, { content: "eyes" }, z.unknown(), { maxAttempts: 1 })
    .catch((error: unknown) => {
      log("warn", "comment not acknowledged", { comment_id: commentId, error: errorMessage(error) });
    });
}
