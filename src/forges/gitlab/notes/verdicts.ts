import { z } from "zod";
import type { ForgeUser } from "../../cue.ts";
import type { Post } from "../../forge.ts";
import type { PostedReview } from "../../posts.ts";
import { nullIfAbsent } from "../../rest/errors.ts";
import { listSchema, timeSchema } from "../../rest/fields.ts";
import type { GitLab } from "../client.ts";
import { userSchema } from "../people.ts";
import { type Note, postOf } from "./notes.ts";
import type { Discussion } from "./threads.ts";

/** The summary of a review is a note of its own, posted together with the verdict. */
const SUMMARY_WITHIN_MS = 10_000;
const VERDICT_NOTE = /^(requested changes|approved this merge request)/;

/** `approved` is not read: where no approval is required, it can be true although nobody has approved. */
const approvalsSchema = z.object({
  approved_by: listSchema(z.object({ user: userSchema, approved_at: timeSchema })),
  approvals_left: z.number().nullish(),
});
const reviewersSchema = z.array(z.object({ user: userSchema, state: z.string() }));
const versionsSchema = z.array(z.object({ head_commit_sha: z.string(), created_at: timeSchema }));

export interface ReviewStanding {
  approvals: z.infer<typeof approvalsSchema>["approved_by"];
  approvalsLeft: number;
  reviewers: z.infer<typeof reviewersSchema>;
}

export async function readStanding(gitlab: GitLab, pull: string): Promise<ReviewStanding> {
  const [{ approved_by, approvals_left }, reviewers] = await Promise.all([
    gitlab.get(`/merge_requests/${pull}/approvals`, approvalsSchema),
    gitlab.list(`/merge_requests/${pull}/reviewers`, reviewersSchema).catch(nullIfAbsent),
  ]);
  return { approvals: approved_by, approvalsLeft: approvals_left ?? 0, reviewers: reviewers ?? [] };
}

function latestNote(
  discussions: Discussion[],
  { login }: ForgeUser,
  fits: (note: Note) => boolean,
): Note | undefined {
  const notes = discussions.flatMap(({ individual_note, notes }) => (individual_note ? notes : []));
  return notes
    .filter((note) => note.author.login === login && fits(note))
    .sort((a, b) => a.id - b.id)
    .at(-1);
}

/** The note that came with a verdict. What somebody writes after their approval is no part of it. */
function summaryOf(discussions: Discussion[], verdict: Note): Note | undefined {
  const lastId = verdict.body.startsWith("approved") ? verdict.id : Number.POSITIVE_INFINITY;
  const isNear = ({ created_at }: Note): boolean =>
    Math.abs((created_at ?? 0) - (verdict.created_at ?? 0)) <= SUMMARY_WITHIN_MS;
  return latestNote(
    discussions,
    verdict.author,
    (note) => !note.system && !note.internal && note.id < lastId && isNear(note),
  );
}

/** The comments that are in no thread. The summary of a review has that review's state, also once the verdict is gone. */
export function conversationIn(discussions: Discussion[]): (Post & Partial<PostedReview>)[] {
  const notes = discussions.flatMap(({ individual_note, notes }) => (individual_note ? notes : []));
  const verdicts = notes.filter(({ system, body }) => system && VERDICT_NOTE.test(body));
  const states = new Map(
    verdicts.map(
      (verdict) =>
        [
          summaryOf(discussions, verdict),
          verdict.body.startsWith("approved") ? "approved" : "changes_requested",
        ] as const,
    ),
  );
  return notes
    .filter(({ system, internal }) => !system && !internal)
    .map((note) => ({ ...postOf(note), state: states.get(note) }));
}

/**
 * A verdict names no commit, and on the free tier an approval outlasts every push. So its commit is that of the
 * newest version from before it was given. While its time is unknown, it has no commit and approves nothing.
 */
export async function verdictsOf(
  gitlab: GitLab,
  pull: string,
  { approvals, reviewers }: ReviewStanding,
  discussions: Discussion[],
): Promise<PostedReview[]> {
  // To ask for a review again resets the reviewer's state, and their request stands until they have reviewed.
  const hasObjected = (user: ForgeUser): boolean =>
    /^requested changes/.test(
      latestNote(discussions, user, ({ system, body }) => system && VERDICT_NOTE.test(body))?.body ?? "",
    );
  const objectors = reviewers.filter(
    ({ user, state }) =>
      state === "requested_changes" ||
      (["unreviewed", "review_started"].includes(state) && hasObjected(user)),
  );
  if (approvals.length + objectors.length === 0) return [];
  const versions = await gitlab.list(`/merge_requests/${pull}/versions`, versionsSchema);
  const newestFirst = versions.toSorted((a, b) => (b.created_at ?? 0) - (a.created_at ?? 0));

  const verdict = (
    author: ForgeUser,
    state: PostedReview["state"],
    words: RegExp,
    givenAt: number | null,
  ): PostedReview => {
    const note = latestNote(discussions, author, ({ system, body }) => system && words.test(body));
    const at = givenAt ?? note?.created_at ?? 0;
    const commit = newestFirst.find(
      ({ created_at }) => created_at !== null && created_at <= at,
    )?.head_commit_sha;
    const body = (note && summaryOf(discussions, note)?.body) ?? "";
    return { id: `${state}:${author.login}:${at}`, author, state, commit: commit ?? "", body, at };
  };
  return [
    ...approvals.map(({ user, approved_at }) =>
      verdict(user, "approved", /^approved this merge request/, approved_at),
    ),
    ...objectors.map(({ user }) => verdict(user, "changes_requested", /^requested changes/, null)),
  ];
}
