import { z } from "zod";
import type { PullFacts, Verdict } from "../../core/model/pull.ts";
import { MARKER_START } from "../../core/model/text/markdown.ts";
import { clip } from "../../core/model/text/outside.ts";
import { httpErrorIn } from "../../retry/transient.ts";
import type { ForgeUser } from "../cue.ts";
import type { FileDiff, LineComment, NewReview, Post } from "../forge.ts";
import { fromWriters, heardComments } from "../posts.ts";
import type { GitHub } from "./client.ts";
import { authorshipShape, canWriteForCertain, postOf, timeSchema } from "./people.ts";

const MAX_REMARKS = 5;
/** The longest review or comment that GitHub takes. */
const MAX_BODY = 65_536;

const bodySchema = z
  .string()
  .nullish()
  .transform((body) => clip(body ?? "", MAX_BODY));

const reviewsSchema = z.array(
  z.object({
    ...authorshipShape,
    id: z.number(),
    state: z.string().toUpperCase(),
    commit_id: z.string().nullish(),
    submitted_at: timeSchema,
    body: bodySchema,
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
    created_at: timeSchema,
    body: bodySchema,
  }),
);

export async function listReviews(
  github: GitHub,
  pull: string,
): Promise<(Post & { state: string; commit: string })[]> {
  const reviews = await github.list(`/pulls/${pull}/reviews`, reviewsSchema);
  return reviews.map((each) => ({
    ...postOf(each, each.submitted_at),
    state: each.state,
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
  }));
}

/** A review that only comments leaves its author's verdict as it was. A dismissed one ends it. */
export async function readReviews(
  github: GitHub,
  pull: string,
  maxAgeMs: number,
): Promise<Pick<PullFacts, "verdicts" | "remarks"> & { comments: LineComment[] }> {
  const [reviews, allComments] = await Promise.all([
    listReviews(github, pull),
    listLineComments(github, pull),
  ]);
  const canWrite = (author: ForgeUser): Promise<boolean> => canWriteForCertain(github, author, maxAgeMs);
  const decisive = reviews.filter(({ state }) =>
    ["APPROVED", "CHANGES_REQUESTED", "DISMISSED"].includes(state),
  );
  const latest = new Map(decisive.map((review) => [review.author.login, review]));
  const standing = [...latest.values()].filter(({ state }) => state !== "DISMISSED");
  const remarking = reviews.filter(
    ({ state, body }) => state === "COMMENTED" && body.trim() !== "" && !body.startsWith(MARKER_START),
  );

  const verdicts = (await fromWriters(standing, canWrite)).map(
    ({ id, author, state, commit, body, at }): Verdict => ({
      id,
      author: author.login,
      state: state === "APPROVED" ? "approved" : "changes_requested",
      commit,
      body: state === "APPROVED" ? "" : body,
      at,
    }),
  );
  const remarks = (await fromWriters(remarking, canWrite))
    .slice(-MAX_REMARKS)
    .map(({ id, author, body }) => ({ id, author: author.login, body }));
  // The token's owner may be shown the comments of a review that they are still writing.
  const unsubmitted = reviews.filter(({ state }) => state === "PENDING").map(({ id }) => id);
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
