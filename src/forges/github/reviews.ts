import type { Remark, Thread, Verdict } from "../../core/model/pull.ts";
import { MARKER_START } from "../../core/pull/texts.ts";
import { errorMessage } from "../../retry/transient.ts";
import { readFinding } from "../review/comment.ts";
import { reasonIn } from "../review/verdicts.ts";
import type { GitHub } from "./client.ts";
import { isAbsent, namingAccessTo } from "./errors.ts";
import {
  type Authorship,
  isBot,
  isMember,
  isWriter,
  keepWriters,
  permissionPath,
  writeAccessSchema,
} from "./people.ts";
import { listComments, listReviews, type ReviewComment } from "./review-api.ts";
import type { ThreadState } from "./thread-states.ts";

const MAX_REMARKS = 5;

/**
 * A merge depends on whose word counts, so a question that GitHub does not answer makes the read fail.
 * Only of somebody whom it shows as an outsider, or as no user at all, does a 404 say enough.
 */
function byWriters<Item extends Authorship>(
  github: GitHub,
  items: Item[],
  maxAgeMs: number,
): Promise<Item[]> {
  const ask = (author: Authorship): Promise<boolean> =>
    github.get(permissionPath(author), writeAccessSchema.nullable(), maxAgeMs).then(
      (access) => access !== null && isWriter(access),
      (error: unknown) => {
        const isOutsider = !isMember(author) || /is not a user/.test(errorMessage(error));
        return isAbsent(error) && isOutsider ? false : Promise.reject(error);
      },
    );
  return keepWriters(items, ask).catch(namingAccessTo("who has write access"));
}

/** A review that only comments leaves its author's verdict as it was. A dismissed one ends it. */
export async function readReviews(
  github: GitHub,
  number: number,
  maxAgeMs: number,
): Promise<{ verdicts: Verdict[]; remarks: Remark[]; unsubmitted: number[] }> {
  const reviews = await listReviews(github, number);
  const decisive = reviews.filter(({ state }) =>
    ["APPROVED", "CHANGES_REQUESTED", "DISMISSED"].includes(state),
  );
  const latest = new Map(decisive.map((review) => [review.user?.login, review]));
  const standing = [...latest.values()].filter(({ state }) => state !== "DISMISSED");
  const remarking = reviews.filter(
    ({ state, body }) => state === "COMMENTED" && body.trim() !== "" && !body.startsWith(MARKER_START),
  );

  const verdicts = (await byWriters(github, standing, maxAgeMs)).map(
    (review): Verdict => ({
      id: review.id,
      author: review.user?.login ?? "",
      state: review.state === "APPROVED" ? "approved" : "changes_requested",
      commit: review.commit_id ?? "",
      body: review.state === "APPROVED" ? "" : review.body,
      at: review.submitted_at ?? 0,
    }),
  );
  const remarks = (await byWriters(github, remarking, maxAgeMs))
    .slice(-MAX_REMARKS)
    .map(({ id, user, body }) => ({ id, author: user?.login ?? "", body }));
  const unsubmitted = reviews.filter(({ state }) => state === "PENDING").map(({ id }) => id);
  return { verdicts, remarks, unsubmitted };
}

/** Only an installed App comments as a bot, so bots are heard. Strangers and Rondo's replies are not. */
export async function readTrustedComments(
  github: GitHub,
  number: number,
  maxAgeMs: number,
): Promise<ReviewComment[]> {
  const all = await listComments(github, number);
  const comments = all.filter(({ body }) => !body.startsWith(MARKER_START) || readFinding(body));
  const trusted = await byWriters(github, comments, maxAgeMs);
  return withFindingsAsBots(comments.filter((comment) => isBot(comment) || trusted.includes(comment)));
}

/** A finding of Rondo's own review is a bot's comment, whoever's token posted it, until a reply dismisses it. */
function withFindingsAsBots(comments: ReviewComment[]): ReviewComment[] {
  const findings = comments.filter(({ body }) => readFinding(body));
  const isDismissal = ({ body }: ReviewComment): boolean => reasonIn(body) !== null;
  const dismissed = findings
    .map(({ id }) => id)
    .filter((id) => comments.some((reply) => reply.in_reply_to_id === id && isDismissal(reply)));
  return comments
    .filter(({ id, in_reply_to_id }) => !dismissed.includes(in_reply_to_id ?? id))
    .map((comment) =>
      findings.includes(comment)
        ? {
            ...comment,
            user: { login: "Rondo's review", type: "Bot" },
            body: comment.body.replace(/^.*\n/, ""),
          }
        : comment,
    );
}

/** A thread of which GitHub has not said that it is resolved counts as unresolved. */
export function openThreads(comments: ReviewComment[], states: Map<number, ThreadState>): Thread[] {
  const threads = new Map<number, Thread>();
  for (const comment of comments) {
    const id = comment.in_reply_to_id ?? comment.id;
    const state = states.get(id);
    if (state?.isResolved) continue;

    const entry = {
      id: comment.id,
      author: comment.user?.login ?? "",
      bot: isBot(comment),
      body: comment.body,
      at: comment.created_at ?? 0,
    };
    threads.set(id, {
      id,
      path: comment.path,
      line: comment.line ?? comment.original_line ?? null,
      startLine: comment.start_line ?? null,
      binding: !state?.isOutdated,
      comments: [...(threads.get(id)?.comments ?? []), entry],
    });
  }
  return [...threads.values()].sort((a, b) => a.id - b.id);
}
