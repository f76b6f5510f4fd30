/** The answers that people are owed, each in the place where they wrote. */
import type { Revision, Said } from "../../../model/protocol/report.ts";
import type { HandedThread } from "../../../model/protocol/result.ts";
import { CONVERSATION, ISSUE, type Thread } from "../../../model/pull.ts";
import { sessionUrl } from "../../../model/settings/settings.ts";
import { shorten } from "../../../model/text/markdown.ts";
import { visibleText } from "../../../model/text/visible.ts";
import { noteMet } from "../pull/reviewers.ts";
import type { Change, ChangeStep } from "../state/change.ts";

const MAX_LAST_WORDS = 1500;
const MAX_OWN_ANSWER = 20_000;

/** What the turns since the comments have pushed. Null: nothing. */
type NewCommit = { head: string; revision?: Revision } | null;

export function owe(purpose: Change, places: string[]): void {
  const fresh = places.filter((place) => !purpose.owedReplies.includes(place));
  purpose.owedReplies.push(...new Set(fresh));
  if (places.length > 0) purpose.owedAnswer = "";
  for (const place of places) delete purpose.ownAnswers?.[place];
}

/** The answers are kept until the work is out, which may take further turns. */
export function noteAnswers(purpose: Change, { summary, result }: Said): void {
  if (purpose.owedReplies.length === 0) return;
  const given = result?.replies?.filter(({ id }) => purpose.owedReplies.includes(id)) ?? [];
  const answers = { ...purpose.ownAnswers, ...Object.fromEntries(given.map(({ id, text }) => [id, text])) };
  const answer = result?.outcome === "answered" ? result.description : undefined;
  for (const place of answer ? purpose.owedReplies : []) {
    if (place === CONVERSATION || place === ISSUE || purpose.owedReplies.length === 1)
      answers[place] ??= answer ?? "";
  }
  purpose.ownAnswers = answers;
  if (result?.outcome !== "question") purpose.owedAnswer ||= answer ?? (summary || result?.description);
}

/** The task needs no change. Its issue is told why, unless further tasks of a plan are to come. */
export function answerTask({ purpose }: ChangeStep, answer: string): void {
  purpose.answer = answer;
  const hasMoreTasks = purpose.plan?.tasks.some(({ status }) => status === "pending");
  if (purpose.issue && answer !== "" && !hasMoreTasks) purpose.ownAnswers = { [ISSUE]: answer };
}

/** For `RONDO_THREADS`. */
export function handedThreads({ pull, owedReplies }: Change, more: string[]): HandedThread[] {
  const threads =
    pull?.facts?.threads.filter(({ id }) => owedReplies.includes(id) || more.includes(id)) ?? [];
  return threads.flatMap(({ id, path, line, quote, isOldLine, comments }) => {
    const said = comments
      .filter(({ deferred }) => !deferred)
      .map(({ author, body }) => ({ author, body: visibleText(body) }));
    const last = said.pop();
    return last
      ? { id, path, line: isOldLine ? null : line, quote, ...last, ...(said.length > 0 && { earlier: said }) }
      : [];
  });
}

/** Rondo's own sentence, which claims no more than git shows. */
function factOf(pushed: NewCommit, thread: Thread | undefined): string {
  if (!pushed) return "No change was made for this.";
  const isUntouched = thread?.path && pushed.revision?.files && !pushed.revision.files.includes(thread.path);
  return isUntouched
    ? "This file was not changed."
    : `Pushed ${pushed.head} in answer to this${thread ? " review" : ""}.`;
}

function postReply({ session, effects }: ChangeStep, place: string, text: string): void {
  effects.push({ type: "reply", thread: place, key: `${session.id}:${session.fence}`, text });
}

/** Posts the answers that the agent has written for single places. */
export function postOwnAnswers(step: ChangeStep, note = ""): void {
  const { session, purpose, settings } = step;
  const answers = purpose.ownAnswers ?? {};
  for (const [place, text] of Object.entries(answers))
    postReply(step, place, shorten(text, MAX_OWN_ANSWER, sessionUrl(settings, session.id)) + note);
  purpose.owedReplies = purpose.owedReplies.filter((place) => !Object.hasOwn(answers, place));
  delete purpose.ownAnswers;
}

/** Where the agent has written no answer for a place, its last words serve, unless it has answered other threads one by one. */
export function payReplies(step: ChangeStep, pushed: NewCommit, { result }: Said): void {
  const { session, purpose, settings } = step;
  if (purpose.pull) noteMet(purpose.pull, pushed ? "commit" : "words");
  const threads = new Map(purpose.pull?.facts?.threads.map((thread) => [thread.id, thread]));
  const hasAnsweredThreads = Object.keys(purpose.ownAnswers ?? {}).some((place) => threads.has(place));
  postOwnAnswers(step, pushed || result?.outcome === "answered" ? "" : "\n\n_No commit came of this._");

  const words = shorten(purpose.owedAnswer ?? "", MAX_LAST_WORDS, sessionUrl(settings, session.id));
  for (const place of purpose.owedReplies.splice(0)) {
    const thread = threads.get(place);
    const text =
      thread && hasAnsweredThreads
        ? "The agent gave no answer to this comment."
        : `${factOf(pushed, thread)}\n\n${words}`;
    postReply(step, place, text.trim());
  }
  delete purpose.owedAnswer;
}
