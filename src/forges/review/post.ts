import { z } from "zod";
import type { Finding, Review } from "../../core/model/review/review.ts";
import { pack } from "../../core/review/change/split.ts";
import { pairUp } from "../../core/review/findings/similarity.ts";
import { httpErrorIn, isTransient } from "../../retry/transient.ts";
import type { GitHub } from "../github/client.ts";
import { fromWriters, isBot } from "../github/people.ts";
import { listComments, listReviews } from "../github/review-api.ts";
import { findingComment, readFindings, reviewBody } from "./comment.ts";
import { type Place, type PullFile, placeIn } from "./placement.ts";

/** GitHub times out on a review with very many comments. */
const COMMENTS_PER_REVIEW = 30;
/** Well under GitHub's limit for a review's body. */
const ROOM_IN_BODY = 19_000;

const filesSchema = z.array(
  z.object({ filename: z.string(), sha: z.string().nullish(), patch: z.string().nullish() }),
);

interface Inline {
  finding: Finding;
  place: Place;
}

interface Target {
  github: GitHub;
  number: number;
  head: string;
  review: Review;
}

export interface Posted {
  inline: number;
  inBody: number;
  /** Findings that the pull request had already. */
  known: number;
}

/** Anybody can write a marker, so a stranger's counts only for the very same finding. */
async function notYetPosted({ github, number }: Target, findings: Finding[]): Promise<Finding[]> {
  const posts = [...(await listComments(github, number)), ...(await listReviews(github, number))].filter(
    ({ body }) => readFindings(body).length > 0,
  );
  const trusted = [...posts.filter(isBot), ...(await fromWriters(github, posts))];
  const findingsOf = (some: typeof posts): Finding[] => some.flatMap(({ body }) => readFindings(body));
  const ids = new Set(findingsOf(posts).map(({ id }) => id));
  const pairs = pairUp(findings, findingsOf(trusted));
  return findings.filter((finding) => !ids.has(finding.id) && !pairs.has(finding));
}

/** A pull request can be too large for its files to be listed. The findings then go in the review's body. */
function listFiles({ github, number }: Target): Promise<PullFile[]> {
  return github.list(`/pulls/${number}/files`, filesSchema).catch((error: unknown) => {
    if (isTransient(error)) throw error;
    return [];
  });
}

/** As a comment: nobody may ask for changes on a pull request of their own, and Rondo opens many. */
async function submit(target: Target, inline: Inline[], unplaced: Finding[]): Promise<void> {
  const { github, number, head, review } = target;
  const all = [...inline.map(({ finding }) => finding), ...unplaced];
  const body = {
    commit_id: head,
    event: "COMMENT",
    body: reviewBody(review, unplaced),
    comments: inline.map(({ finding, place }) => ({ ...place, body: findingComment(finding) })),
  };
  const findResult = async (): Promise<unknown> =>
    (await notYetPosted(target, all)).length === 0 || undefined;
  await github.write("POST", `/pulls/${number}/reviews`, body, z.unknown(), { findResult });
}

/** One comment that GitHub cannot place makes it refuse them all. Halving finds it. Resolves to those refused. */
async function submitInline(target: Target, inline: Inline[]): Promise<Finding[]> {
  try {
    await submit(target, inline, []);
    return [];
  } catch (error) {
    if (httpErrorIn(error)?.status !== 422) throw error;
    if (inline.length === 1) return inline.map(({ finding }) => finding);
    const middle = Math.ceil(inline.length / 2);
    const refused = await submitInline(target, inline.slice(0, middle));
    return [...refused, ...(await submitInline(target, inline.slice(middle)))];
  }
}

/** Posts each finding that the pull request does not have yet, in these or other words. `head` is its present one. */
export async function postReview(
  github: GitHub,
  { number, head }: { number: number; head: string },
  review: Review,
): Promise<Posted> {
  const target = { github, number, head, review };
  const fresh = review.findings.length > 0 ? await notYetPosted(target, review.findings) : [];
  const files = fresh.length > 0 ? await listFiles(target) : [];

  const inline: Inline[] = [];
  const unplaced: Finding[] = [];
  for (const finding of fresh) {
    const place = placeIn(files, head, review, finding);
    if (place) inline.push({ finding, place });
    else unplaced.push(finding);
  }
  for (const batch of pack(inline, () => 1, COMMENTS_PER_REVIEW))
    unplaced.push(...(await submitInline(target, batch)));

  const sizeOf = (finding: Finding): number => findingComment(finding, { withPlace: true }).length + 2;
  for (const batch of pack(unplaced, sizeOf, ROOM_IN_BODY)) await submit(target, [], batch);
  return {
    inline: fresh.length - unplaced.length,
    inBody: unplaced.length,
    known: review.findings.length - fresh.length,
  };
}
