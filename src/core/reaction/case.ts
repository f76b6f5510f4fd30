import type { Reaction, ReactionKey } from "../model/settings/policies/reactions.ts";
import type { Episode } from "../session/session.ts";
import { reached, type Step } from "../session/step.ts";
import { findExit, findQuestion, findSilence } from "./agent-conditions.ts";
import type { Condition, Finding } from "./condition.ts";
import { freshIds, newEpisode, resetClock, stopClock } from "./episode.ts";
import { findBotComments, findChangeRequests, findCiFailure, findConflict } from "./pull-conditions.ts";

type Finder = [ReactionKey, (step: Step) => Finding];

/** About the agent itself. A message for it is queued at once. */
export const AGENT_FINDERS: Finder[] = [
  ["agent-exited", findExit],
  ["agent-needs-input", findQuestion],
  ["agent-stuck", findSilence],
];

/** About the work. The message is written when a turn begins, and these wait while one runs. */
export const WORK_FINDERS: Finder[] = [
  ["merge-conflicts", findConflict],
  ["ci-failed", findCiFailure],
  ["changes-requested", findChangeRequests],
  ["bugbot-comments", findBotComments],
];

export interface Case {
  key: ReactionKey;
  rule: Reaction;
  episode: Episode;
  condition: Condition;
  fresh: string[];
}

/** These can come back on the same commit, and are then news again. */
const RECURRING_IDS: Partial<Record<ReactionKey, string>> = {
  "merge-conflicts": "conflict:",
  "approved-and-green": "ready:",
};

/** The problem, if it stands and has stood for the reaction's threshold. */
export function openCase(step: Step, [key, find]: Finder): Case | null {
  const { session, now } = step;
  const condition = session.paused ? "unknown" : find(step);
  if (condition === "clear") {
    const prefix = RECURRING_IDS[key];
    if (prefix) session.handled = session.handled.filter((id) => !id.startsWith(prefix));
    delete session.episodes[key];
    return null;
  }
  const episode = session.episodes[key] ?? newEpisode();
  if (condition === "unknown") {
    // The clock only stops: every push to the base makes a conflict unknown for a moment.
    episode.openSince = null;
    stopClock(episode, now);
    return null;
  }

  const rule = step.settings.reactions[key];
  session.episodes[key] = episode;
  episode.openSince = condition.since ?? episode.openSince ?? now;
  const thresholdMs = rule.threshold === null ? (condition.thresholdMs ?? 0) : rule.threshold * 1000;
  if (reached(step, episode.openSince + thresholdMs)) {
    return { key, rule, episode, condition, fresh: freshIds(session, condition.ids) };
  }
  resetClock(episode);
  return null;
}

export function needOf({ condition }: Case, because = ""): string {
  return `${condition.summary}.${because ? ` ${because}.` : ""} ${condition.remedy}`;
}
