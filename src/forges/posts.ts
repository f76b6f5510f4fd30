import type { PullFacts, Thread, Writing } from "../core/model/pull.ts";
import { digest } from "../core/model/text/digest.ts";
import { MARKER_START } from "../core/model/text/markdown.ts";
import { clip } from "../core/model/text/outside.ts";
import { toneOf } from "../core/model/text/tone.ts";
import { type ForgeUser, instructionIn } from "./cue.ts";
import type { Forge, KeyedText, LineComment, Post, ThreadState } from "./forge.ts";
import { readFinding, reasonIn } from "./review/comment.ts";

const MAX_QUOTE = 500;

type WriteCheck = (author: ForgeUser) => Promise<boolean | null>;

export interface PostedReview extends Post {
  state: "approved" | "changes_requested" | "dismissed" | "commented" | "pending";
  commit: string;
}

/** Who is heard outside threads. */
export interface Audience {
  canWrite: WriteCheck;
  bots?: string[];
  /** The login that opened the pull request. */
  author?: string;
}

/** For one read, in which a person may have written many things. */
export function askingOnce(canWrite: WriteCheck): WriteCheck {
  const answers = new Map<string, Promise<boolean | null>>();
  return (author) => {
    const answer = answers.get(author.login) ?? canWrite(author);
    answers.set(author.login, answer);
    return answer;
  };
}

/** Keeps what people with write access wrote. */
export async function fromWriters<Item extends Post>(posts: Item[], canWrite: WriteCheck): Promise<Item[]> {
  const isWriter = askingOnce(canWrite);
  const kept: Item[] = [];
  for (const post of posts)
    if (post.author.login && !post.author.isBot && (await isWriter(post.author))) kept.push(post);
  return kept;
}

/** Only an installed integration comments as a bot, so bots are heard. Strangers are not. */
export async function fromTrusted<Item extends Post>(posts: Item[], canWrite: WriteCheck): Promise<Item[]> {
  const writers = await fromWriters(posts, canWrite);
  return posts.filter((post) => post.author.isBot || writers.includes(post));
}

/** A review that only comments leaves its author's verdict as it was. A dismissed one ends it. */
export async function heardVerdicts(
  reviews: PostedReview[],
  canWrite: WriteCheck,
): Promise<PullFacts["verdicts"]> {
  const decisive = reviews.filter(({ state }) => state !== "commented" && state !== "pending");
  const latest = new Map(decisive.map((review) => [review.author.login, review]));
  const standing = [...latest.values()].filter(({ state }) => state !== "dismissed");
  return (await fromWriters(standing, canWrite)).map(({ id, author, state, commit, body, at }) => ({
    ...{ id, author: author.login, commit, at },
    ...(state === "approved"
      ? { state, body: "" }
      : { state: "changes_requested", body, digest: digest(body) }),
  }));
}

function writingOf({ id, author, body, at }: Post, occasion: Parameters<typeof toneOf>[1]): Writing {
  return {
    id,
    author: author.login,
    bot: author.isBot,
    body,
    at,
    tone: toneOf(body, occasion),
    digest: digest(body),
  };
}

/**
 * What writers and the named bots have said in the conversation, and in reviews that request no change.
 * A `/rondo` comment is obeyed as a command, so it is not passed on as a remark too.
 */
export async function heardRemarks(
  reviews: PostedReview[],
  conversation: (Post & Partial<PostedReview>)[],
  { canWrite, bots = [], author }: Audience,
): Promise<Writing[]> {
  const names = bots.flatMap((name) => [name, `${name}[bot]`]).map((name) => name.toLowerCase());
  const isNamed = (post: Post): boolean => names.includes(post.author.login.toLowerCase());
  const comments = conversation
    .filter(({ body }) => instructionIn(body) === undefined)
    // Comments and reviews are numbered apart.
    .map((comment) => ({ ...comment, id: `comment-${comment.id}`, state: comment.state ?? "commented" }));
  const remarking = [...reviews, ...comments].filter(
    (review) =>
      ["commented", "approved"].includes(review.state) ||
      (review.state === "changes_requested" && isNamed(review)),
  );
  const posts = remarking.filter(({ body }) => body.trim() !== "" && !body.startsWith(MARKER_START));
  const writers = new Set(
    await fromWriters(
      posts.filter((post) => !isNamed(post)),
      canWrite,
    ),
  );
  return posts
    .filter((post) => isNamed(post) || writers.has(post))
    .sort((a, b) => a.at - b.at)
    .map((post) => {
      const isApproval = post.state === "approved";
      return {
        ...writingOf(post, { isApproval, author }),
        bot: isNamed(post),
        ...(isApproval && { isApproval }),
      };
    });
}

/** The line that a comment is on, from the part of a diff that ends with it. */
export function lastLineOf(hunk: string | null | undefined): string | undefined {
  const line = hunk?.split("\n").findLast((each) => /^[-+ ]/.test(each));
  return line && clip(line.slice(1), MAX_QUOTE);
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
export function openThreads(
  comments: LineComment[],
  states: Map<string, ThreadState> | undefined,
  author?: string,
): Thread[] {
  const threads = new Map<string, Thread>();
  for (const comment of comments) {
    const { thread, path, line, startLine, isOldLine, quote } = comment;
    const state = states?.get(thread);
    if (state?.isResolved) continue;
    const place = { path, line, startLine, ...(isOldLine && { isOldLine, quote }) };
    const entry = threads.get(thread) ?? { id: thread, ...place, binding: !state?.isOutdated, comments: [] };
    entry.comments.push(writingOf(comment, { author }));
    threads.set(thread, entry);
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
