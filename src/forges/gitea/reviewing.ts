import { z } from "zod";
import { MARKER_START, marker } from "../../core/model/text/markdown.ts";
import { HttpError } from "../../retry/transient.ts";
import type { FileDiff, KeyedText, NewReview, Post } from "../forge.ts";
import { replyOnce } from "../rest/comments.ts";
import { nullIfAbsent } from "../rest/errors.ts";
import { FRESH_MS } from "../rest/pulls.ts";
import type { Gitea } from "./client.ts";
import { conversationOf } from "./comments.ts";
import { commentsOf, listLineComments, listReviews } from "./reviews.ts";

/**
 * Gitea adds comments to the user's unsubmitted review, and then submits all of it. So one that Rondo has left
 * behind is deleted first. False when the token's owner is writing one themselves.
 */
async function clearUnsubmitted(gitea: Gitea, pull: string): Promise<boolean> {
  const unsubmitted = (await listReviews(gitea, pull)).filter(
    (each) => each.state === "pending" && !each.isRequest,
  );
  if (unsubmitted.length === 0) return true;

  // An administrator is shown everybody's. A token without the scope for users cannot tell whose they are.
  const self = await gitea.getIfAllowed("user", z.object({ login: z.string() }), FRESH_MS);
  for (const review of unsubmitted.filter(({ author }) => !self || author.login === self.login)) {
    // It may be gone already, if the answer to deleting it was lost.
    const comments = await commentsOf(gitea, pull, review).catch(nullIfAbsent);
    if (comments?.some(({ body }) => !body.startsWith(MARKER_START))) return false;
    await gitea.delete(`/pulls/${pull}/reviews/${review.id}`);
  }
  return true;
}

async function requireClear(gitea: Gitea, pull: string): Promise<void> {
  if (await clearUnsubmitted(gitea, pull)) return;
  const words = `The owner of Rondo's token is writing a review of pull request #${pull}, which a new one would publish`;
  throw new HttpError(409, words, { retryAfterMs: FRESH_MS });
}

export async function submitReview(
  gitea: Gitea,
  pull: string,
  review: NewReview,
  isPosted: () => Promise<boolean>,
): Promise<boolean> {
  const comments = review.comments.map(({ path, last, body }) => ({ path, new_position: last, body }));
  // Two comments of one review on one line would be a single thread.
  const places = new Set(comments.map(({ path, new_position }) => `${new_position} ${path}`));
  if (places.size < comments.length) return false;

  await requireClear(gitea, pull);
  const findResult = async (): Promise<unknown> => (await isPosted()) || requireClear(gitea, pull);
  const body = { commit_id: review.head, event: "COMMENT", body: review.body, comments };
  await gitea.write("POST", `/pulls/${pull}/reviews`, body, z.unknown(), { findResult });
  return true;
}

/** Gitea has no route for a reply. A comment on the same line shows under the thread, in the view of the files. */
export async function replyInThread(
  gitea: Gitea,
  pull: string,
  thread: string,
  reply: KeyedText,
): Promise<boolean> {
  const opening = (await listLineComments(gitea, pull)).find(({ id }) => id === thread);
  if (!opening || !(await clearUnsubmitted(gitea, pull)))
    return replyOnce(conversationOf(gitea, pull), reply);

  const list = async (): Promise<Post[]> => {
    await requireClear(gitea, pull);
    return (await listLineComments(gitea, pull)).filter((comment) => comment.thread === thread);
  };
  const place = { path: opening.path, [opening.isOldLine ? "old_position" : "new_position"]: opening.line };
  return replyOnce(
    { client: gitea, path: `/pulls/${pull}/reviews`, list },
    { ...reply, text: `${marker(`thread:${thread}`)}\n${reply.text}` },
    (body) => ({ event: "COMMENT", comments: [{ ...place, body }] }),
  );
}

/** Git quotes a path that has unusual characters, and writes each byte outside ASCII as an octal number. */
function unquoted(path: string): string {
  if (!path.startsWith('"')) return path;
  const escapes: Record<string, string> = { t: "%09", n: "%0A", r: "%0D" };
  const encoded = path
    .slice(1, -1)
    .replaceAll("%", "%25")
    .replace(/\\([0-7]{3}|.)/g, (_all, code: string) =>
      code.length === 3
        ? `%${Number.parseInt(code, 8).toString(16).padStart(2, "0")}`
        : (escapes[code] ?? code),
    );
  return new URLSearchParams(`path=${encoded.replace(/[+&]/g, encodeURIComponent)}`).get("path") ?? "";
}

/** Gitea's list of files has no patches, so they are cut from the whole diff. */
export async function listDiffs(gitea: Gitea, pull: string): Promise<FileDiff[]> {
  const diff = await gitea.getOnce(`/pulls/${pull}.diff`, z.string());
  return `\n${diff}`.split("\ndiff --git ").flatMap((section) => {
    const header = /\n\+\+\+ ("?b\/[^\n\t]+)\t?\n/.exec(section);
    if (!header?.[1]) return [];
    const patch = section.slice(header.index + header[0].length);
    return { path: unquoted(header[1]).slice("b/".length), blob: null, patch };
  });
}
