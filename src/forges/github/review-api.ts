import { z } from "zod";
import { clip } from "../../core/model/text/outside.ts";
import type { GitHub } from "./client.ts";
import { authorshipShape, timeSchema } from "./people.ts";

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

export type ReviewComment = z.infer<typeof commentsSchema>[number];

export function listReviews(github: GitHub, number: number): Promise<z.infer<typeof reviewsSchema>> {
  return github.list(`/pulls/${number}/reviews`, reviewsSchema);
}

export function listComments(github: GitHub, number: number): Promise<ReviewComment[]> {
  return github.list(`/pulls/${number}/comments`, commentsSchema);
}
