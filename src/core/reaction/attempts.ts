import type { ReactionKey } from "../model/settings/policies/reactions.ts";
import type { Run } from "../session/session.ts";
import { emit, type Step } from "../session/step.ts";
import { type Case, openCase, WORK_FINDERS } from "./case.ts";
import { markHandled, newEpisode, resetClock } from "./episode.ts";
import { priorityOf } from "./tell.ts";

/** However the retries are set, this many turns without a word from a person end in an escalation. */
const MAX_AUTOMATIC_TURNS = 10;

export function hasAttemptsLeft({ session }: Step, { key, rule, episode }: Case): boolean {
  if (rule.retries !== null && episode.attempts >= rule.retries) return false;
  return (
    key === "changes-requested" || session.automaticTurns < Math.max(MAX_AUTOMATIC_TURNS, rule.retries ?? 0)
  );
}

export function whyNoAttempt({ session }: Step, { rule, episode: { attempts } }: Case): string {
  if (rule.retries === null || attempts < rule.retries) {
    return `The agent has had ${session.automaticTurns} turns without a word from a person`;
  }
  if (attempts === 0) return "The agent was not told";
  return `The agent has been told ${attempts === 1 ? "once" : `${attempts} times`}`;
}

export function countAttempt(step: Step, key: ReactionKey, ids: string[], reason?: string): void {
  const { session } = step;
  const rule = step.settings.reactions[key];
  const episode = session.episodes[key] ?? newEpisode();
  session.episodes[key] = episode;
  markHandled(session, ids);
  episode.attempts += 1;
  resetClock(episode);
  // A new review is a person's answer to whatever they were told.
  if (episode.escalation === "waiting" || key === "changes-requested") episode.escalation = null;

  const count = `${episode.attempts}${rule.retries === null ? "" : ` of ${rule.retries}`}`;
  const data = { reaction: key, action: "send_to_agent", attempt: episode.attempts, reason: reason ?? null };
  emit(step, "ReactionTriggered", `Sent to the agent: ${key}, try ${count}`, data, priorityOf(rule));
}

/** Everything that the turn which begins now is to deal with. */
export function problemsForAgent(step: Step): (Run["problems"][number] & { prompt: string })[] {
  return WORK_FINDERS.flatMap((finder) => {
    const open = openCase(step, finder);
    if (!open?.condition.brief || open.fresh.length === 0) return [];
    if (!open.rule.enabled || open.rule.action !== "send_to_agent" || !hasAttemptsLeft(step, open)) return [];
    const { prompt, threads = [], alsoIds = [] } = open.condition.brief(open.fresh);
    return [
      {
        reaction: open.key,
        ids: [...open.fresh, ...alsoIds],
        threads,
        prompt,
        reason: open.condition.summary,
      },
    ];
  });
}

/** A problem is handled, and a retry spent, only once the agent has the message. */
export function onProblemsDelivered(step: Step, run: Run): void {
  const { session } = step;
  for (const { reaction, ids, threads, reason } of run.problems) {
    countAttempt(step, reaction, ids, reason);
    session.owedReplies = [...new Set([...session.owedReplies, ...threads])];
    if (reaction === "changes-requested" || reaction === "bugbot-comments") {
      session.owedAnswer = "";
      emit(step, "ReviewCommentsSent", "The agent has the review's comments", {
        reaction,
        count: ids.length,
      });
    }
  }
  if (run.problems.some(({ reaction }) => reaction === "changes-requested")) session.automaticTurns = 0;
  else if (run.problems.length > 0) session.automaticTurns += 1;
}
