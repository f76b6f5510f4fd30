import { formatSeconds } from "../model/settings/values/duration.ts";
import { oneLine } from "../model/text/outside.ts";
import { pursueMerge, wantsMerge } from "../pull/merge-gate.ts";
import { pursueOrder } from "../pull/merge-order.ts";
import { onlyAsks, stopJob } from "../session/job.ts";
import { revive } from "../session/restart.ts";
import { emit, queueMessage, reached, type Step } from "../session/step.ts";
import { countAttempt, hasAttemptsLeft, whyNoAttempt } from "./attempts.ts";
import { AGENT_FINDERS, type Case, needOf, openCase, WORK_FINDERS } from "./case.ts";
import { markHandled, resetClock, stopClock } from "./episode.ts";
import { findReadyToMerge } from "./pull-conditions.ts";
import { tellPerson } from "./tell.ts";

/** Runs every reaction against the present state. True when one has work for the agent. */
export function react(step: Step): boolean {
  for (const finder of AGENT_FINDERS) {
    const open = openCase(step, finder);
    if (open && reactTo(step, open)) nudge(step, open);
  }

  let hasWork = false;
  for (const finder of WORK_FINDERS) {
    const open = openCase(step, finder);
    if (open && step.session.job?.run) stopClock(open.episode, step.now);
    else if (open && reactTo(step, open)) hasWork = true;
  }

  const ready = openCase(step, ["approved-and-green", findReadyToMerge]);
  if (!pursueOrder(step) && ready) reactToReady(step, ready);
  return hasWork;
}

/** True when the agent is to be told. */
function reactTo(step: Step, open: Case): boolean {
  const { key, rule, episode, condition, fresh } = open;
  const isSilenced = key === "agent-exited" && step.settings.restart.restartPolicy === "manual";
  if (!rule.enabled || isSilenced) {
    step.needs.push(needOf(open));
    return false;
  }
  if (!condition.brief) {
    step.needs.push(needOf(open));
    if (!episode.toldOfOutsideCause) tellPerson(step, key, "ReactionEscalated", needOf(open));
    episode.toldOfOutsideCause = true;
    return false;
  }
  if (key === "ci-failed" && fresh.length > 0 && episode.attempts > 0) noteRelapse(step, open);

  const goesToAgent = fresh.length > 0 && rule.action === "send_to_agent" && hasAttemptsLeft(step, open);
  if (fresh.length > 0 && !goesToAgent) handToPerson(step, open);
  watchClock(step, open, goesToAgent);

  const isAnswered = step.session.queue.length > 0 || (goesToAgent && episode.escalation === "final");
  if (rule.action === "notify" || (episode.escalation && !isAnswered) || isStalled(step, open)) {
    step.needs.push(needOf(open));
  }
  return goesToAgent;
}

/** The agent has had its turn and the problem stands, so nothing more happens without a person. */
function isStalled({ session }: Step, { fresh }: Case): boolean {
  return fresh.length === 0 && !session.job && session.queue.length === 0;
}

/** An agent that leaves a problem standing usually says why, or asks something. */
function lastWords(step: Step, open: Case): string {
  const words = oneLine(step.session.summary.slice(-400), 400).replace(/\.$/, "");
  const isAnswer = open.episode.attempts > 0 && !step.session.exit && isStalled(step, open);
  return isAnswer && words ? `. The agent said: "${words}"` : "";
}

function noteRelapse(step: Step, { episode, condition, fresh }: Case): void {
  episode.relapsed = true;
  const id = `relapse:${fresh[0]}`;
  if (step.session.handled.includes(id)) return;
  markHandled(step.session, [id]);
  emit(
    step,
    "CiFixFailed",
    `The fix did not help. ${condition.summary}`,
    { attempts: episode.attempts },
    "Action",
  );
}

function handToPerson(step: Step, open: Case): void {
  const { key, rule, episode, condition, fresh } = open;
  markHandled(step.session, fresh);
  if (rule.action === "notify") {
    if (condition.topic && step.session.handled.includes(condition.topic)) return;
    if (condition.topic) markHandled(step.session, [condition.topic]);
    episode.escalation = null;
    resetClock(episode);
    tellPerson(step, key, "ReactionTriggered", needOf(open));
    return;
  }
  if (episode.escalation !== "final") {
    tellPerson(step, key, "ReactionEscalated", needOf(open, whyNoAttempt(step, open)));
  }
  episode.escalation = "final";
}

/** `escalate_after` counts the time in which the problem stands and no turn runs on it. */
function watchClock(step: Step, open: Case, turnIsComing: boolean): void {
  const { key, rule, episode } = open;
  if (rule.escalate_after === null || episode.escalation) return;
  episode.idleSince ??= step.now;
  if (!reached(step, episode.idleSince + rule.escalate_after * 1000 - episode.idleMs)) return;

  episode.escalation = turnIsComing ? "waiting" : "final";
  const because = `Nothing has come of it for ${formatSeconds(rule.escalate_after)}${lastWords(step, open)}`;
  tellPerson(step, key, "ReactionEscalated", needOf(open, because));
}

function nudge(step: Step, { key, condition, fresh }: Case): void {
  if (!condition.brief) return;
  countAttempt(step, key, fresh, condition.summary);
  step.session.automaticTurns += 1;
  if (!onlyAsks(step.session)) queueMessage(step, key, condition.brief(fresh).prompt);
  if (step.session.job?.run) stopJob(step, condition.summary);
  if (step.session.exit) revive(step, `Restored by the ${key} reaction`);
}

function reactToReady(step: Step, open: Case): void {
  const { pull } = step.session;
  const { key, rule, condition, episode, fresh } = open;
  if (!pull?.facts) return;
  if (fresh.length > 0) {
    markHandled(step.session, fresh);
    episode.escalation = null;
    resetClock(episode);
    emit(step, "MergeReady", condition.summary, { head: pull.facts.head, url: pull.url }, "Action");
  }

  const isMerging = wantsMerge(step);
  if (isMerging) pursueMerge(step, pull, pull.facts);
  else if (!pull.facts.queued) step.needs.push(needOf(open));
  if (rule.enabled && !isMerging && fresh.length > 0) {
    tellPerson(step, key, "ReactionTriggered", needOf(open));
  }
  if (rule.enabled) watchClock(step, open, false);
}
