import { pack } from "../../core/model/pack.ts";
import type { Finding, Review } from "../../core/model/review/review.ts";
import { parseHunks } from "../../core/review/change/diff.ts";
import { pairUp } from "../../core/review/findings/similarity.ts";
import { isTransient } from "../../retry/transient.ts";
import type { FileDiff, Forge, LineRange, Post } from "../forge.ts";
import { fromTrusted } from "../posts.ts";
import { findingComment, readFindings, reviewBody } from "./comment.ts";

/** A forge may time out on a review with very many comments. */
const COMMENTS_PER_REVIEW = 30;
/** Well under any forge's limit for a review's body. */
const ROOM_IN_BODY = 19_000;

interface Inline {
  finding: Finding;
  place: LineRange;
}

interface ReviewTarget {
  forge: Forge;
  pull: string;
  head: string;
  review: Review;
}

export interface Posted {
  inline: number;
  inBody: number;
  /** Findings that the pull request had already. */
  known: number;
}

/**
 * Where a comment on the finding can stand: on its lines, as far as they lie in one hunk. Null when none do,
 * and when the pull request has another version of the file than was reviewed.
 */
export function placeIn(files: FileDiff[], head: string, review: Review, finding: Finding): LineRange | null {
  const { path, start_line: start, end_line: end } = finding;
  const file = files.find((each) => each.path === path);
  const isAsReviewed =
    review.head === head || review.files.some((each) => each.path === path && each.blob === file?.blob);
  if (!file?.patch || start === null || !isAsReviewed) return null;

  const lines = parseHunks(file.patch)
    .map((hunk) =>
      hunk.flatMap(({ number }) => (number && number >= start && number <= (end ?? start) ? number : [])),
    )
    .find((inRange) => inRange.length > 0);
  const [first, last] = [lines?.[0], lines?.at(-1)];
  return first && last ? { path, first, last } : null;
}

/** Anybody can write a marker, so a stranger's counts only for the very same finding. */
async function notYetPosted({ forge, pull }: ReviewTarget, findings: Finding[]): Promise<Finding[]> {
  const posts = [...(await forge.listLineComments(pull)), ...(await forge.listReviews(pull))].filter(
    ({ body }) => readFindings(body).length > 0,
  );
  const findingsOf = (some: Post[]): Finding[] => some.flatMap(({ body }) => readFindings(body));
  const ids = new Set(findingsOf(posts).map(({ id }) => id));
  const pairs = pairUp(findings, findingsOf(await fromTrusted(posts, forge.canWrite)));
  return findings.filter((finding) => !ids.has(finding.id) && !pairs.has(finding));
}

/** A pull request can be too large for its files to be listed. The findings then go in the review's body. */
async function listDiffs({ forge, pull }: ReviewTarget): Promise<FileDiff[]> {
  try {
    return (await forge.capabilities.listDiffs?.(pull)) ?? [];
  } catch (error) {
    if (isTransient(error)) throw error;
    return [];
  }
}

/** The review gives no verdict: nobody may ask for changes on their own pull request, and Rondo opens many. */
function submit(target: ReviewTarget, inline: Inline[], unplaced: Finding[]): Promise<boolean> {
  const { forge, pull, head, review } = target;
  const all = [...inline.map(({ finding }) => finding), ...unplaced];
  const comments = inline.map(({ finding, place }) => ({ ...place, body: findingComment(finding) }));
  const isPosted = async (): Promise<boolean> => (await notYetPosted(target, all)).length === 0;
  return forge.submitReview(pull, { head, body: reviewBody(review, unplaced), comments }, isPosted);
}

/** One comment that cannot be placed makes the forge refuse them all. Halving finds it. Resolves to those refused. */
async function submitInline(target: ReviewTarget, inline: Inline[]): Promise<Finding[]> {
  if (await submit(target, inline, [])) return [];
  if (inline.length === 1) return inline.map(({ finding }) => finding);
  const middle = Math.ceil(inline.length / 2);
  const refused = await submitInline(target, inline.slice(0, middle));
  return [...refused, ...(await submitInline(target, inline.slice(middle)))];
}

/** Posts each finding that the pull request does not have yet, in these or other words. */
export async function postReview(forge: Forge, pull: string, review: Review): Promise<Posted> {
  // The pull request may have moved on while the models worked.
  const { head } = await forge.getPull(pull);
  const target = { forge, pull, head, review };
  const fresh = review.findings.length > 0 ? await notYetPosted(target, review.findings) : [];
  const files = fresh.length > 0 ? await listDiffs(target) : [];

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
