import type { Run } from "../../../model/live/session.ts";
import { DENIED } from "../../../model/protocol/constants.ts";
import { clip } from "../../../model/text/outside.ts";
import { countAttempt, isNews } from "../../../session/reactions/case.ts";
import { emit, recordMessage } from "../../../session/step/step.ts";
import { noteGiven } from "../pull/reviewers.ts";
import type { ChangeStep } from "../state/change.ts";
import { owe } from "../talk/replies.ts";

const MAX_REPEATED_PROMPT = 30_000;
const MAX_REPEATED_PROMPTS = 8;

/** Where the people whose words the turn carries are waiting for an answer. */
export function placesOf({ messages, problems }: Run): string[] {
  return [...messages.flatMap(({ place }) => place ?? []), ...problems.flatMap(({ threads }) => threads)];
}

export function onDelivered(step: ChangeStep, run: Run): void {
  const { session } = step;
  if (run.delivered) return;
  run.delivered = true;
  session.metrics.turns += 1;

  for (const message of run.messages) recordMessage(step, message, "delivered");
  const sources = [...new Set(run.messages.map((message) => message.source))];
  const turn = session.metrics.turns;
  emit(step, "SessionWorking", `${session.agent} began turn ${turn}`, { turn, sources });
  countAttempts(step, run);
}

/** A problem is handled, and a retry spent, only once the agent has the message. */
function countAttempts(step: ChangeStep, run: Run): void {
  const { session, purpose } = step;
  owe(purpose, placesOf(run));
  for (const { reaction, ids, reason } of run.problems) {
    countAttempt(step, reaction, ids, reason);
    if (reaction === "changes-requested" || reaction === "bugbot-comments") {
      if (purpose.pull) noteGiven(purpose.pull, ids);
      const data = { reaction, count: ids.length };
      emit(step, "ReviewCommentsSent", "The agent has the review's comments", data);
    }
  }
  if (run.problems.some(({ reaction }) => reaction === "changes-requested")) session.automaticTurns = 0;
  else if (run.problems.length > 0) session.automaticTurns += 1;
}

/** A tool that the agent was refused would otherwise show only in the transcript. */
export function noteDenial(step: ChangeStep, detail: string | null): void {
  const tool = detail?.startsWith(DENIED) ? /^[\w.:-]*\w/.exec(detail.slice(DENIED.length))?.[0] : undefined;
  if (!tool || !isNews(step.session, `denied:${tool}`)) return;
  const message = `The agent was refused the tool ${tool}. If it should have that, allow it in agent_config.permissions`;
  emit(step, "ReactionTriggered", message, { reaction: "permission", tool }, "Action");
}

/** After a turn that was cut short: what the agent never had is queued again, and what it had is repeated. */
export function takeBack({ session, purpose }: ChangeStep, run: Run, reason: string): void {
  delete purpose.turn;
  if (!run.delivered) {
    // Problems are not queued. They are found again if they still stand.
    const problemCount = run.problems.length;
    session.queue.unshift(...run.messages.slice(0, run.messages.length - problemCount));
    return;
  }
  // The task is in the conversation, or else in the briefing.
  const texts = run.messages.filter(({ source }) => source !== "task").map(({ text }) => text);
  const prompts = [...(purpose.unfinished?.prompts ?? []), ...texts].slice(-MAX_REPEATED_PROMPTS);
  const fitsWhole = prompts.join("").length <= MAX_REPEATED_PROMPTS * MAX_REPEATED_PROMPT;
  purpose.unfinished = {
    prompts: fitsWhole ? prompts : prompts.map((text) => clip(text, MAX_REPEATED_PROMPT)),
    reason,
  };
}
