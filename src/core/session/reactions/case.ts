import type { Episode, PurposeState, Session } from "../../model/live/session.ts";
import type { Reaction, ReactionKey } from "../../model/settings/policies/reactions.ts";
import type { Problem, Sighted } from "../step/problem.ts";
import type { Step } from "../step/purpose.ts";
import { emit } from "../step/step.ts";
import { priorityOf } from "../step/tell.ts";
import { reached } from "../step/timers.ts";

/** However the retries are set, this many turns without a word from a person end in an escalation. */
const MAX_AUTOMATIC_TURNS = 10;
/** Far more than the comments and failures that one pull request has open. */
const MAX_HANDLED = 2000;

/** A reaction, and the function that looks for its problem. */
export interface Watch<State extends PurposeState = PurposeState> {
  key: ReactionKey;
  find(step: Step<State>): Sighted;
  /** The start of the problem's ids, if it can come back with the same id. It is then news again. */
  recurs?: string;
}

/** A problem that has stood for its reaction's threshold. `fresh` are the ids that nobody has been told of. */
export interface Case {
  key: ReactionKey;
  rule: Reaction;
  episode: Episode;
  problem: Problem;
  fresh: string[];
}

function newEpisode(): Episode {
  return {
    openSince: null,
    attempts: 0,
    relapsed: false,
    idleMs: 0,
    idleSince: null,
    escalation: null,
    toldOfOutsideCause: false,
  };
}

export function stopClock(episode: Episode, now: number): void {
  if (episode.idleSince !== null) episode.idleMs += now - episode.idleSince;
  episode.idleSince = null;
}

export function resetClock(episode: Episode): void {
  episode.idleMs = 0;
  episode.idleSince = null;
}

export function markHandled(session: Session, ids: string[]): void {
  session.handled = [...new Set([...session.handled, ...ids])].slice(-MAX_HANDLED);
}

/** True the first time that it is asked about this id. */
export function isNews(session: Session, id: string): boolean {
  if (session.handled.includes(id)) return false;
  markHandled(session, [id]);
  return true;
}

/** The ids that nobody has been told of, and that the running turn is not about to deliver. */
function freshIds(session: Session, ids: string[]): string[] {
  const underway = session.job?.run?.problems.flatMap((problem) => problem.ids) ?? [];
  return ids.filter((id) => !session.handled.includes(id) && !underway.includes(id));
}

function look<State extends PurposeState>(step: Step<State>, { find }: Watch<State>): Sighted {
  return step.session.paused ? "unknown" : find(step);
}

function caseOf(step: Step, key: ReactionKey, problem: Problem): Case | null {
  const { session, settings, now } = step;
  const rule = settings.reactions[key];
  const episode = session.episodes[key] ?? newEpisode();
  const thresholdMs = rule.threshold === null ? (problem.thresholdMs ?? 0) : rule.threshold * 1000;
  if (!reached(step, (problem.since ?? episode.openSince ?? now) + thresholdMs)) return null;
  return { key, rule, episode, problem, fresh: freshIds(session, problem.ids) };
}

/** The cases that stand. It changes nothing. */
export function standingCases<State extends PurposeState>(
  step: Step<State>,
  watches: Watch<State>[],
): Case[] {
  return watches.flatMap((watch) => {
    const problem = look(step, watch);
    return (typeof problem === "object" && caseOf(step, watch.key, problem)) || [];
  });
}

/** Opens, stops or closes the reaction's episode, and returns the case if one stands. */
export function trackCase<State extends PurposeState>(step: Step<State>, watch: Watch<State>): Case | null {
  const { session, now } = step;
  const { key, recurs } = watch;
  const problem = look(step, watch);
  if (problem === "clear") {
    if (recurs) session.handled = session.handled.filter((id) => !id.startsWith(recurs));
    delete session.episodes[key];
    return null;
  }
  const episode = session.episodes[key] ?? newEpisode();
  if (problem === "unknown") {
    // The clock stops and is not reset, since every push to the base makes a conflict unknown for a moment.
    episode.openSince = null;
    stopClock(episode, now);
    return null;
  }
  session.episodes[key] = episode;
  episode.openSince = problem.since ?? episode.openSince ?? now;
  const open = caseOf(step, key, problem);
  if (!open) resetClock(episode);
  return open;
}

export function isForAgent({ session }: Step, { key, rule, episode, problem, fresh }: Case): boolean {
  if (!problem.brief || fresh.length === 0 || !rule.enabled || rule.action !== "send_to_agent") return false;
  if (rule.retries !== null && episode.attempts >= rule.retries) return false;
  return (
    key === "changes-requested" || session.automaticTurns < Math.max(MAX_AUTOMATIC_TURNS, rule.retries ?? 0)
  );
}

/** The agent has the message about these ids, which spends one of the reaction's retries. */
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
