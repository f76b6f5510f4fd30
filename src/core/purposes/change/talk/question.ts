/** The agent's own question: where it is put, and what counts as its answer. */
import type { Said } from "../../../model/protocol/report.ts";
import { CONVERSATION, ISSUE } from "../../../model/pull.ts";
import { sessionUrl } from "../../../model/settings/settings.ts";
import { shorten } from "../../../model/text/markdown.ts";
import { visibleText } from "../../../model/text/visible.ts";
import { markHandled } from "../../../session/reactions/case.ts";
import { heardPosts, isDue, isUnheard } from "../pull/reviewers.ts";
import { type ChangeStep, currentFacts } from "../state/change.ts";
import { postOwnAnswers } from "./replies.ts";

const MAX_QUESTION = 20_000;
const ENDS_IN_QUESTION = /\?[\s*_"')]*$/;

/**
 * For a turn that has changed nothing. Without a result, last words are a question when they end in a question mark,
 * or when the task has nothing else to show.
 */
export function questionIn({ purpose }: ChangeStep, { summary, result }: Said): string | null {
  if (result?.outcome === "question")
    return result.description ?? (summary || "It did not say what it wants to know.");
  if (result?.outcome === "answered") return null;
  const isAllThereIs = !purpose.pull && !purpose.plan && purpose.answer === undefined && summary !== "";
  return isAllThereIs || (!result?.outcome && ENDS_IN_QUESTION.test(summary)) ? summary : null;
}

/** Where the work was last asked for. Null when that was not on a forge. */
function placeOf({ purpose: { owedReplies, pull, issue } }: ChangeStep): string | null {
  if (owedReplies.length === 1) return owedReplies[0] ?? null;
  if (pull && !owedReplies.includes(ISSUE)) return CONVERSATION;
  return issue ? ISSUE : null;
}

/** The session then waits for a person, and starts no turn by itself. */
export function ask(step: ChangeStep, text: string, { result }: Said): void {
  const { session, purpose, settings, now } = step;
  const isInLastWords = result?.outcome !== "question";
  purpose.question = { id: `turn:${session.fence}`, text, at: now, isInLastWords };
  // Thanks from before the question are no answer to it.
  const facts = purpose.pull?.facts;
  const idle = facts ? heardPosts(facts).filter((post) => !post.bot && !isDue(step, facts, post)) : [];
  markHandled(
    session,
    idle.map(({ key }) => key),
  );

  const place = placeOf(step);
  postOwnAnswers(step);
  if (place === null) return;
  purpose.owedReplies = purpose.owedReplies.filter((each) => each !== place);
  const url = sessionUrl(settings, session.id);
  const opening =
    isInLastWords && !ENDS_IN_QUESTION.test(text)
      ? "The agent changed nothing, and left a message"
      : "The agent has a question";
  step.effects.push({
    type: "reply",
    thread: place,
    key: `${session.id}:${session.fence}:question`,
    text: `${opening}:\n\n${shorten(text, MAX_QUESTION, url)}\n\nIt goes on when somebody with write access replies here.`,
    ...(!settings.public_questions && {
      inPublic: `${opening}, which is in [its session](${url}). It goes on when somebody with write access answers, there or here.`,
    }),
  });
}

/** What writers have said on the pull request since the question. It counts as heard from here on. */
export function takeAnswers(step: ChangeStep): { text: string; place: string }[] {
  const { session, purpose } = step;
  const facts = currentFacts(session);
  if (!purpose.question || !facts || session.job?.run) return [];
  const answers = heardPosts(facts).filter(
    (post) => !post.bot && !post.deferred && post.tone !== "aside" && isUnheard(session, post),
  );
  markHandled(
    session,
    answers.map(({ key }) => key),
  );
  return answers.map(({ author, body, thread }) => ({
    text: `${author} answers${thread?.path ? ` on ${thread.path}` : ""}:\n\n${visibleText(body)}`,
    place: thread?.id ?? CONVERSATION,
  }));
}
