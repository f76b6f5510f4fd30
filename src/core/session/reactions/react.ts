import type { Session } from "../../model/live/session.ts";
import type { Need } from "../../model/session/need.ts";
import { formatSeconds } from "../../model/settings/values/duration.ts";
import { oneLine } from "../../model/text/outside.ts";
import type { Step } from "../step/purpose.ts";
import { tellPerson } from "../step/tell.ts";
import { reached } from "../step/timers.ts";
import { type Case, isForAgent, isNews, markHandled, resetClock } from "./case.ts";

/** The problem as a need. `because` says why it has come to a person. */
export function needFor({ problem: { reason, summary, note, remedy } }: Case, because?: string): Need {
  return { reason, summary: because ? `${summary}. ${because}` : summary, note, remedy };
}

function isSwitchedOff({ settings }: Step, { key, rule }: Case): boolean {
  return !rule.enabled || (key === "agent-exited" && settings.restart.restartPolicy === "manual");
}

/** The agent has had its turn and the problem stands, so nothing more happens without a person. */
function isStalled({ session }: Step, { fresh }: Case): boolean {
  return fresh.length === 0 && !session.job && session.queue.length === 0;
}

function needsPerson(step: Step, open: Case): boolean {
  const { rule, episode, problem } = open;
  if (isSwitchedOff(step, open) || !problem.brief || rule.action === "notify") return true;
  const isAnswered =
    step.session.queue.length > 0 || (isForAgent(step, open) && episode.escalation === "final");
  return (episode.escalation !== null && !isAnswered) || isStalled(step, open);
}

export function firstNeed(step: Step, cases: Case[]): Need | undefined {
  const open = cases.find((each) => needsPerson(step, each));
  return open && needFor(open);
}

/** Tells a person of the case where its rule says so. True when the agent is to be told, which is left to the caller. */
export function reactTo(step: Step, open: Case): boolean {
  const { key, episode, problem, fresh } = open;
  if (isSwitchedOff(step, open)) return false;
  if (!problem.brief) {
    if (!episode.toldOfOutsideCause) tellPerson(step, key, "ReactionEscalated", needFor(open));
    episode.toldOfOutsideCause = true;
    return false;
  }
  const goesToAgent = isForAgent(step, open);
  if (fresh.length > 0 && !goesToAgent) handToPerson(step, open);
  watchClock(step, open, goesToAgent);
  return goesToAgent;
}

function whyNoAttempt({ session }: Step, { rule, episode: { attempts } }: Case): string {
  if (rule.retries === null || attempts < rule.retries) {
    return `The agent has had ${session.automaticTurns} turns without a word from a person`;
  }
  if (attempts === 0) return "The agent was not told";
  return `The agent has been told ${attempts === 1 ? "once" : `${attempts} times`}`;
}

function handToPerson(step: Step, open: Case): void {
  const { key, rule, episode, problem, fresh } = open;
  markHandled(step.session, fresh);
  if (rule.action === "notify") {
    if (problem.topic && !isNews(step.session, problem.topic)) return;
    episode.escalation = null;
    resetClock(episode);
    tellPerson(step, key, "ReactionTriggered", needFor(open));
    return;
  }
  if (episode.escalation !== "final") {
    tellPerson(step, key, "ReactionEscalated", needFor(open, whyNoAttempt(step, open)));
  }
  episode.escalation = "final";
}

/** The end of what the agent said last. One that leaves a problem standing usually says why there, or asks something. */
export function lastWords({ summary }: Session): string {
  return oneLine(summary.slice(-400), 400);
}

/** `escalate_after` counts the time in which the problem stands and no turn runs on it. */
export function watchClock(step: Step, open: Case, turnIsComing: boolean): void {
  const { key, rule, episode } = open;
  if (rule.escalate_after === null || episode.escalation) return;
  episode.idleSince ??= step.now;
  if (!reached(step, episode.idleSince + rule.escalate_after * 1000 - episode.idleMs)) return;

  episode.escalation = turnIsComing ? "waiting" : "final";
  const words = lastWords(step.session).replace(/\.$/, "");
  const isAnswer = words && episode.attempts > 0 && !step.session.exit && isStalled(step, open);
  const because = `Nothing has come of it for ${formatSeconds(rule.escalate_after)}`;
  const need = needFor(open, isAnswer ? `${because}. The agent said: "${words}"` : because);
  tellPerson(step, key, "ReactionEscalated", need);
}
