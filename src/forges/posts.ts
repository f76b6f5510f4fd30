import type { PullFacts, Thread } from "../core/model/pull.ts";
import { MARKER_START } from "../core/model/text/markdown.ts";
import type { ForgeUser } from "./cue.ts";
import type { Forge, KeyedText, LineComment, Post, ThreadState } from "./forge.ts";
import { readFinding, reasonIn } from "./review/comment.ts";

const MAX_REMARKS = 5;

type WriteCheck = (author: ForgeUser) => Promise<boolean | null>;

export interface PostedReview extends Post {
  state: "approved" | "changes_requested" | "dismissed" | "commented" | "pending";
  commit: string;
}

export type HeardReviews = Required<Pick<PullFacts, "verdicts" | "remarks">>;

/** Keeps what people with write access wrote, asking once about each. */
export async function fromWriters<Item extends Post>(posts: Item[], canWrite: WriteCheck): Promise<Item[]> {
  const answers = new Map<string, boolean | null>();
  for (const { author } of posts) {
    if (author.login && !author.isBot && !answers.has(author.login))
      answers.set(author.login, await canWrite(author));
  }
  return posts.filter(({ author }) => answers.get(author.login));
}

/** Only an installed integration comments as a bot, so bots are heard. Strangers are not. */
export async function fromTrusted<Item extends Post>(posts: Item[], canWrite: WriteCheck): Promise<Item[]> {
  const writers = await fromWriters(posts, canWrite);
  return posts.filter((post) => post.author.isBot || writers.includes(post));
}

/** A review that only comments leaves its author's verdict as it was. A dismissed one ends it. */
export async function heardReviews(reviews: PostedReview[], canWrite: WriteCheck): Promise<HeardReviews> {
  const decisive = reviews.filter(({ state }) => state !== "commented" && state !== "pending");
  const latest = new Map(decisive.map((review) => [review.author.login, review]));
  const standing = [...latest.values()].filter(({ state }) => state !== "dismissed");
  const remarking = reviews.filter(
    ({ state, body }) => state === "commented" && body.trim() !== "" && !body.startsWith(MARKER_START),
  );

  return {
    verdicts: (await fromWriters(standing, canWrite)).map(({ id, author, state, commit, body, at }) => ({
      id,
      author: author.login,
      state: state === "approved" ? state : "changes_requested",
      commit,
      body: state === "approved" ? "" : body,
      at,
    })),
    remarks: (await fromWriters(remarking, canWrite))
      .slice(-MAX_REMARKS)
      .map(({ id, author, body }) => ({ id, author: author.login, body })),
  };
}

/**
 * The comments that the agent is to hear, which leaves out Rondo's replies. A finding of Rondo's own review
 * counts as a bot's comment, whoever's token posted it, until a reply dismisses it.
 */
export async function heardComments(all: LineComment[], canWrite: WriteCheck): Promise<LineComment[]> {
  const notReplies = all.filter(({ body }) => !body.startsWith(MARKER_START) || readFinding(body));
  const comments = await fromTrusted(notReplies, canWrite);
  const findings = comments.filter(({ body }) => readFinding(body));
  const dismissals = comments.filter(({ id, thread, body }) => id !== thread && reasonIn(body) !== null);
  const dismissed = findings.filter(({ id }) => dismissals.some(({ thread }) => thread === id));
  const author = { login: "Rondo's review", isBot: true, isMember: false };
  return comments
    .filter(({ thread }) => !dismissed.some(({ id }) => id === thread))
    .map((each) =>
      findings.includes(each) ? { ...each, author, body: each.body.replace(/^.*\n/, "") } : each,
    );
}

/** Oldest first. A thread counts as unresolved unless the forge has said that it is resolved. */
export function openThreads(comments: LineComment[], states = new Map<string, ThreadState>()): Thread[] {
  const threads = new Map<string, Thread>();
  for (const { id, thread, author, body, at, path, line, startLine } of comments) {
    const state = states.get(thread);
    if (state?.isResolved) continue;
    const entry = { id, author: author.login, bot: author.isBot, body, at };
    const earlier = threads.get(thread)?.comments ?? [];
    const binding = !state?.isOutdated;
    threads.set(thread, { id: thread, path, line, startLine, binding, comments: [...earlier, entry] });
  }
  return [...threads.values()].sort((a, b) => a.id.localeCompare(b.id, "en", { numeric: true }));
}

/** Replies in the thread, if there is one and the forge can. False when the reply was there already. */
export function replyTo(
  forge: Forge,
  pull: string,
  thread: string | null,
  reply: KeyedText,
): Promise<boolean> {
  const { replyInThread } = forge.capabilities;
  return thread !== null && replyInThread
    ? replyInThread(pull, thread, reply)
    : forge.addComment(pull, reply);
}
