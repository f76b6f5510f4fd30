/** Picks out, from the facts of a session's pull request, the comments that a rule may come from. */
import type { PullFacts, Writing } from "../../model/pull.ts";
import { pullWords } from "../../model/pull-words.ts";
import { FORGE_TRAITS, type ForgeTraits } from "../../model/settings/services/forge-traits.ts";
import type { ProjectSettings } from "../../model/settings/settings.ts";
import { digest } from "../../model/text/digest.ts";
import { changeRequests, heardPosts, reviewId } from "../../purposes/change/pull/reviewers.ts";
import type { ChangeSession } from "../../purposes/change/state/change.ts";
import { wishingSentences } from "../../review/wishes/repeats.ts";
import type { ReviewedPull, WishingComment } from "./book.ts";

const MAX_SENTENCES_OF_COMMENT = 5;
const MAX_SENTENCES_OF_PULL = 30;

interface PlacedWriting extends Writing {
  key: string;
  /** Where on the pull request's page it stands, and its id there. */
  anchor: [keyof ForgeTraits["anchors"], string];
}

function writingsIn(facts: PullFacts): PlacedWriting[] {
  const posts = heardPosts(facts).map((post): PlacedWriting => {
    const inConversation = /^comment-(.+)/.exec(post.id)?.[1];
    const anchor = post.thread ? "thread" : inConversation ? "conversation" : "review";
    return { ...post, anchor: [anchor, inConversation ?? post.id] };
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
 * The pull request with its wishing comments, or null when those are what they were. A comment that has left the
 * facts stays, since that is what a resolved thread does. One that was edited counts as it reads now.
 */
export function hearWishes(
  session: ChangeSession,
  settings: ProjectSettings,
  before: ReviewedPull | undefined,
): ReviewedPull | null {
  const { pull } = session.purpose;
  const forge = settings.scm_config?.plugin;
  if (!pull?.facts || !forge) return null;
  const { facts } = pull;

  let comments = before?.comments ?? [];
  for (const writing of writingsIn(facts)) {
    const { key, author, body, tone, anchor } = writing;
    // A body that was cut short for lack of room may have lost the end of what hides its words.
    const isWhole = writing.digest === digest(body);
    if (!isWhole || comments.some((each) => each.key === key && each.digest === writing.digest)) continue;
    comments = comments.filter((each) => each.key !== key);
    if (isBot(writing, settings) || mayBeAgents(writing, session, facts) || tone === "aside") continue;

    const room = MAX_SENTENCES_OF_PULL - comments.flatMap(({ sentences }) => sentences).length;
    const sentences = wishingSentences(body).slice(0, Math.min(room, MAX_SENTENCES_OF_COMMENT));
    const prefix = FORGE_TRAITS[forge].anchors[anchor[0]];
    const url = prefix ? `${pull.url}#${prefix}${anchor[1]}` : pull.url;
    const at = writing.at || facts.readAt;
    if (sentences.length > 0)
      comments = [...comments, { key, digest: digest(body), author, url, at, sentences }];
  }
  const heard = { url: pull.url, reference: pullWords(forge).reference(pull.id), comments };
  return hasSameComments(comments, before) ? null : heard;
}

export function hasSameComments(comments: WishingComment[], before: ReviewedPull | undefined): boolean {
  return JSON.stringify(comments) === JSON.stringify(before?.comments ?? []);
}
