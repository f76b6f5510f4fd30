import { z } from "zod";
import type { PullFacts } from "../../core/model/pull.ts";
import { httpErrorIn } from "../../retry/transient.ts";
import type { FileDiff, LineComment, NewReview, Post } from "../forge.ts";
import {
  type Audience,
  askingOnce,
  heardComments,
  heardRemarks,
  heardVerdicts,
  lastLineOf,
  type PostedReview,
} from "../posts.ts";
import { commentBodySchema, timeSchema } from "../rest/fields.ts";
import type { GitHub } from "./client.ts";
import { authorshipShape, canWriteForCertain, postOf } from "./people.ts";

const STATES: Record<string, PostedReview["state"]> = {
  APPROVED: "approved",
  CHANGES_REQUESTED: "changes_requested",
  DISMISSED: "dismissed",
  COMMENTED: "commented",
};

const reviewsSchema = z.array(
  z.object({
    ...authorshipShape,
    id: z.number(),
    state: z.string().toUpperCase(),
    commit_id: z.string().nullish(),
    submitted_at: timeSchema,
    body: commentBodySchema,
  }),
);

const line = z.number().nullish();
const commentsSchema = z.array(
  z.object({
    ...authorshipShape,
    id: z.number(),
    pull_request_review_id: z.number().nullish(),
    in_reply_to_id: z.number().nullish(),
    path: z.string(),
    line,
    start_line: line,
    original_line: line,
    side: z.string().nullish(),
    diff_hunk: z.string().nullish().transform(lastLineOf),
    created_at: timeSchema,
    body: commentBodySchema,
  }),
);

export async function listReviews(github: GitHub, pull: string): Promise<PostedReview[]> {
  const reviews = await github.list(`/pulls/${pull}/reviews`, reviewsSchema);
  return reviews.map((each) => ({
    ...postOf(each, each.submitted_at),
    state: STATES[each.state] ?? "pending",
    commit: each.commit_id ?? "",
  }));
}

export async function listLineComments(
  github: GitHub,
  pull: string,
): Promise<(LineComment & { review: string })[]> {
  const comments = await github.list(`/pulls/${pull}/comments`, commentsSchema);
  return comments.map((comment) => ({
    ...postOf(comment, comment.created_at),
    thread: String(comment.in_reply_to_id ?? comment.id),
    review: String(comment.pull_request_review_id),
    path: comment.path,
    line: comment.line ?? comment.original_line ?? null,
    startLine: comment.start_line ?? null,
    // A comment whose line has changed keeps only the number that the line had.
    isOldLine: comment.side === "LEFT" || (!comment.line && Boolean(comment.original_line)),
    quote: comment.diff_hunk,
  }));
}

/** `conversation` is the reading of the comments outside reviews. */
export async function readReviews(
  github: GitHub,
  pull: string,
  conversation: Promise<Post[]>,
  { maxAgeMs, ...audience }: Omit<Audience, "canWrite"> & { maxAgeMs: number },
): Promise<Pick<PullFacts, "verdicts" | "remarks"> & { comments: LineComment[] }> {
  const [reviews, allComments, posts] = await Promise.all([
    listReviews(github, pull),
    listLineComments(github, pull),
    conversation,
  ]);
  const canWrite = askingOnce((author) => canWriteForCertain(github, author, maxAgeMs));
  const verdicts = await heardVerdicts(reviews, canWrite);
  const remarks = await heardRemarks(reviews, posts, { ...audience, canWrite });
  // The token's owner may be shown the comments of a review that they are still writing.
  const unsubmitted = reviews.filter(({ state }) => state === "pending").map(({ id }) => id);
  const submitted = allComments.filter(({ review }) => !unsubmitted.includes(review));
  return { verdicts, remarks, comments: await heardComments(submitted, canWrite) };
}

const filesSchema = z.array(
  z.object({ filename: z.string(), sha: z.string().nullish(), patch: z.string().nullish() }),
);

export async function listDiffs(github: GitHub, pull: string): Promise<FileDiff[]> {
  const files = await github.list(`/pulls/${pull}/files`, filesSchema);
  return files.map(({ filename, sha = null, patch = null }) => ({ path: filename, blob: sha, patch }));
}

export async function submitReview(
  github: GitHub,
  pull: string,
  review: NewReview,
  isPosted: () => Promise<boolean>,
): Promise<boolean> {
  const comments = review.comments.map(({ path, first, last, body }) => ({
    path,
    body,
    line: last,
    side: "RIGHT",
    ...(first < last && { start_line: first, start_side: "RIGHT" }),
  }));
  const body = { commit_id: review.head, event: "COMMENT", body: review.body, comments };
  const findResult = async (): Promise<unknown> => (await isPosted()) || undefined;
  try {
    await github.write("POST", `/pulls/${pull}/reviews`, body, z.unknown(), { findResult });
    return true;
  } catch (error) {
    if (comments.length > 0 && httpErrorIn(error)?.status === 422) return false;
    throw error;
  }
}
