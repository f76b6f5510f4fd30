/** Picks out, from the facts of a session's pull request, the comments that a rule may come from. */
import type { PullFacts, Writing } from "../../model/pull.ts";
import { pullWords } from "../../model/pull-words.ts";
import {
  FORGE_TRAITS,
  type ForgeName,
  type ForgeTraits,
} from "../../model/settings/services/forge-traits.ts";
import type { ProjectSettings } from "../../model/settings/settings.ts";
import { digest } from "../../model/text/digest.ts";
import { changeRequests, heardPosts, reviewId } from "../../purposes/change/pull/reviewers.ts";
import type { ChangeSession } from "../../purposes/change/state/change.ts";
import { wishingSentences } from "../../review/wishes/repeats.ts";
import type { ReviewedPull, WishingComment } from "./book.ts";

const MAX_SENTENCES_OF_COMMENT = 5;
const MAX_SENTENCES_OF_PULL = 30;
/** What the facts put before the id of a comment in the conversation. */
const IN_CONVERSATION = "comment-";

type CommentPlace = keyof ForgeTraits["anchors"];

interface PlacedWriting extends Writing {
  key: string;
  /** Where on the pull request's page it stands, and its id there. */
  anchor: [CommentPlace, string];
}

/** `page` is the address of the pull request or issue, which serves where the forge has no link to the comment. */
export function commentUrl(forge: ForgeName, page: string, place: CommentPlace, id: string): string {
  const prefix = FORGE_TRAITS[forge].anchors[place];
  return prefix ? `${page}#${prefix}${id}` : page;
}

function writingsIn(facts: PullFacts): PlacedWriting[] {
  const posts = heardPosts(facts).map((post): PlacedWriting => {
    const { id, thread } = post;
    if (id.startsWith(IN_CONVERSATION))
      return { ...post, anchor: ["conversation", id.slice(IN_CONVERSATION.length)] };
    return { ...post, anchor: [thread ? "thread" : "review", id] };
  });
  const verdicts = changeRequests(facts).map(
    (verdict): PlacedWriting => ({ ...verdict, key: reviewId(verdict), anchor: ["review", verdict.id] }),
  );
  return [...verdicts, ...posts];
}

function isBot({ bot, author }: Writing, { pull_request }: ProjectSettings): boolean {
  const login = author.toLowerCase();
  return (
    bot === true ||
    login.endsWith("[bot]") ||
    (pull_request?.bots ?? []).some((name) => name.toLowerCase() === login)
  );
}

/**
 * An agent that finds the forge's token comments under the login that opened the pull request, and so may the person
 * whose token it is. What that login writes is a person's only if no job of the session has run since.
 */
function mayBeAgents({ author, at = 0 }: Writing, session: ChangeSession, facts: PullFacts): boolean {
  return author === facts.author && (Boolean(session.job?.run) || at <= session.lastActivityAt);
}

/**
 * An edited comment no longer counts, since a forge lets apps and other people edit it under its author's name.
 * A comment in the conversation that has left the facts is deleted. Any other stays, since the facts have no resolved
 * thread and no outdated review.
 */
function stillStanding(comments: WishingComment[], writings: PlacedWriting[]): WishingComment[] {
  return comments.flatMap((comment) => {
    const writing = writings.find(({ key }) => key === comment.key);
    if (!writing) return comment.key.startsWith(reviewId({ id: IN_CONVERSATION })) ? [] : comment;
    return writing.digest === comment.digest ? comment : { ...comment, sentences: [] };
  });
}

/** The pull request with its wishing comments, or null when those are what they were. */
export function hearWishes(
  session: ChangeSession,
  settings: ProjectSettings,
  before: ReviewedPull | undefined,
): ReviewedPull | null {
  const { pull } = session.purpose;
  const forge = settings.scm_config?.plugin;
  if (!pull?.facts || !forge) return null;
  const { facts } = pull;

  const writings = writingsIn(facts);
  const comments = stillStanding(before?.comments ?? [], writings);
  for (const writing of writings) {
    const { key, author, body, tone, anchor } = writing;
    if (comments.some((each) => each.key === key) || pull.editedPosts?.includes(key)) continue;
    if (isBot(writing, settings) || mayBeAgents(writing, session, facts) || tone === "aside") continue;
    // A body that was cut short for lack of room may have lost the end of what hides its words.
    if (writing.digest !== digest(body)) continue;

    const room = MAX_SENTENCES_OF_PULL - comments.flatMap(({ sentences }) => sentences).length;
    const sentences = wishingSentences(body).slice(0, Math.min(room, MAX_SENTENCES_OF_COMMENT));
    const url = commentUrl(forge, pull.url, ...anchor);
    const at = writing.at || facts.readAt;
    if (sentences.length > 0) comments.push({ key, digest: writing.digest, author, url, at, sentences });
  }
  const heard = { url: pull.url, reference: pullWords(forge).reference(pull.id), comments };
  return hasSameComments(comments, before) ? null : heard;
}

export function hasSameComments(comments: WishingComment[], before: ReviewedPull | undefined): boolean {
  return JSON.stringify(comments) === JSON.stringify(before?.comments ?? []);
}
