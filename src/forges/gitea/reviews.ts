import { z } from "zod";
import type { PullFacts } from "../../core/model/pull.ts";
import { MARKER_START } from "../../core/model/text/markdown.ts";
import type { ForgeUser } from "../cue.ts";
import type { LineComment, Post, ThreadState } from "../forge.ts";
import {
  type Audience,
  heardComments,
  heardRemarks,
  heardVerdicts,
  lastLineOf,
  openThreads,
  type PostedReview,
} from "../posts.ts";
import { listSchema, timeSchema } from "../rest/fields.ts";
import { FRESH_MS } from "../rest/pulls.ts";
import type { Gitea } from "./client.ts";
import { conversationOf, postOf, postShape } from "./comments.ts";
import { canWrite, userSchema } from "./people.ts";
import { readRepository } from "./repository.ts";

const STATES: Record<string, PostedReview["state"]> = {
  APPROVED: "approved",
  REQUEST_CHANGES: "changes_requested",
  COMMENT: "commented",
};

/** The second line of Rondo's reply names the thread that it continues. */
const CONTINUES = new RegExp(`^${MARKER_START}.*\\n${MARKER_START}thread:(\\d+) -->`);

const reviewsSchema = listSchema(
  z
    .object({
      ...postShape,
      state: z.string(),
      commit_id: z.string().default(""),
      official: z.boolean().default(false),
      dismissed: z.boolean().default(false),
      comments_count: z.number().default(0),
      submitted_at: timeSchema,
      team: z.object({ name: z.string() }).nullish(),
    })
    .transform((review) => {
      const state = STATES[review.state] ?? "pending";
      const isVerdict = state === "approved" || state === "changes_requested";
      return {
        ...postOf(review, review.submitted_at),
        state: isVerdict && review.dismissed ? "dismissed" : state,
        commit: review.commit_id,
        /** The reviewer could write, or was on the rule's list of approvers, when they gave the verdict. */
        isOfficial: review.official,
        isRequest: review.state === "REQUEST_REVIEW",
        team: review.team?.name,
        hasComments: review.comments_count > 0,
      };
    }),
);

export type GiteaReview = z.infer<typeof reviewsSchema>[number];

const commentsSchema = listSchema(
  z.object({
    ...postShape,
    path: z.string(),
    position: z.number().default(0),
    original_position: z.number().default(0),
    diff_hunk: z.string().nullish().transform(lastLineOf),
    resolver: userSchema,
    created_at: timeSchema,
  }),
);

export interface GiteaLineComment extends LineComment {
  resolvedBy: string;
}

/** On a public repository, a stranger's workflow comments as the same bot as the team's own. */
async function withTrustedBots<Item extends Post>(gitea: Gitea, posts: Item[]): Promise<Item[]> {
  if (!posts.some(({ author }) => author.isBot) || (await readRepository(gitea, FRESH_MS)).private)
    return posts;
  return posts.map((post) => ({ ...post, author: { ...post.author, isBot: false } }));
}

export async function listReviews(gitea: Gitea, pull: string): Promise<GiteaReview[]> {
  return withTrustedBots(gitea, await gitea.list(`/pulls/${pull}/reviews`, reviewsSchema));
}

/** A thread is the comments of one review on one line. A person's reply joins the review that it answers. */
export async function commentsOf(
  gitea: Gitea,
  pull: string,
  review: GiteaReview,
): Promise<GiteaLineComment[]> {
  if (!review.hasComments) return [];
  const comments = await gitea.get(`/pulls/${pull}/reviews/${review.id}/comments`, commentsSchema);
  const threads = new Map<string, string>();
  return comments
    .toSorted((a, b) => a.id - b.id)
    .map((comment) => {
      const { id, body, path, position, original_position } = comment;
      const place = `${position} ${original_position} ${path}`;
      const thread = threads.get(place) ?? CONTINUES.exec(body)?.[1] ?? String(id);
      threads.set(place, thread);
      return {
        ...postOf(comment, comment.created_at),
        ...{ thread, path, line: position || original_position || null, startLine: null },
        isOldLine: position === 0,
        quote: comment.diff_hunk,
        resolvedBy: comment.resolver.login,
      };
    });
}

/** Oldest first. The token's owner may be shown a review that they are still writing, which is left out. */
export async function listLineComments(
  gitea: Gitea,
  pull: string,
  reviews?: GiteaReview[],
): Promise<GiteaLineComment[]> {
  const comments: GiteaLineComment[] = [];
  for (const review of reviews ?? (await listReviews(gitea, pull))) {
    if (review.state !== "pending") comments.push(...(await commentsOf(gitea, pull, review)));
  }
  comments.sort((a, b) => Number(a.id) - Number(b.id));
  return withTrustedBots(gitea, comments);
}

/** Gitea marks the first comment of a thread that is resolved. It does not say whether the lines have changed. */
export function threadStates(comments: GiteaLineComment[]): Map<string, ThreadState> {
  const openings = comments.filter(({ id, thread }) => id === thread);
  return new Map(
    openings.map(({ id, resolvedBy }) => [
      id,
      { isResolved: resolvedBy !== "", isOutdated: false, resolvedBy: resolvedBy || undefined },
    ]),
  );
}

/** To ask somebody for a review again takes their approval back, as Gitea's own count has it. */
function withoutStaleApprovals(reviews: GiteaReview[]): GiteaReview[] {
  const isAskedAgain = ({ id, author }: GiteaReview): boolean =>
    reviews.some(
      (each) => each.isRequest && each.author.login === author.login && Number(each.id) > Number(id),
    );
  return reviews.map((each) =>
    each.state === "approved" && isAskedAgain(each) ? { ...each, state: "dismissed" } : each,
  );
}

type Reviews = Pick<PullFacts, "verdicts" | "remarks" | "threads" | "reviewRequested" | "requestedReviewers">;

/**
 * `approvalCount` is what a rule of the base counts. Of a member whose access Gitea hides, a verdict is heard if
 * Gitea calls it official, and a comment always, so that no merge passes over a writer's objection.
 */
export async function readReviews(
  gitea: Gitea,
  pull: string,
  maxAgeMs: number,
  audience: Omit<Audience, "canWrite">,
): Promise<Reviews & { approvalCount: number }> {
  const [reviews, conversation] = await Promise.all([
    listReviews(gitea, pull),
    conversationOf(gitea, pull).list(),
  ]);
  const comments = await listLineComments(gitea, pull, reviews);
  const official = reviews.filter(({ isOfficial, isRequest }) => isOfficial && !isRequest);
  const mayJudge = async (user: ForgeUser): Promise<boolean> =>
    (await canWrite(gitea, user, maxAgeMs)) ?? official.some(({ author }) => author.login === user.login);
  const mayComment = async (user: ForgeUser): Promise<boolean> =>
    (await canWrite(gitea, user, maxAgeMs)) ?? true;
  return {
    verdicts: await heardVerdicts(withoutStaleApprovals(reviews), mayJudge),
    remarks: await heardRemarks(reviews, conversation, { ...audience, canWrite: mayComment }),
    threads: openThreads(await heardComments(comments, mayComment), threadStates(comments), audience.author),
    reviewRequested: reviews.some(({ isRequest }) => isRequest),
    requestedReviewers: reviews.flatMap(({ isRequest, team, author }) =>
      isRequest ? (team ?? author.login) || [] : [],
    ),
    approvalCount: official.filter(({ state }) => state === "approved").length,
  };
}
