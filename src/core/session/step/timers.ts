import type { ProjectSettings } from "../../model/settings/settings.ts";
import type { Step } from "./purpose.ts";

const SECOND = 1000;
const MINUTE = 60 * SECOND;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;

/** How long each wait lasts, in milliseconds. A reaction's `threshold` and `escalate_after` come from its own rule. */
const TIMERS = {
  /** No runner can take a job. Then a person is told. */
  blockedJob: ({ queue_timeout }) => queue_timeout * SECOND,
  /** The pause between two automatic restarts. */
  restart: ({ restart }) => restart.cooldownSeconds * SECOND,
  /** The agent waits for input. One that is denied a tool usually finds another way sooner. */
  agentWaits: MINUTE,
  /** An agent has reached a usage limit, and its provider does not say when that resets. */
  usageLimit: 15 * MINUTE,
  /** A runner stays away. Then its workspace is left in place, and its usage is no longer expected. */
  absentRunner: 7 * DAY,
  /** The settings may lead to another repository. A renamed one is recognised sooner, and then nobody is told. */
  doubt: MINUTE,
  /** Nobody works on what a session waits for, or it cannot be read. Then a person is told. */
  doubtfulDependency: 12 * HOUR,
  /** A stacked session has not looked at its parent. Each change of the parent is a cue, so this only makes up for a lost one. */
  parent: HOUR,

  /** The checks have not changed. Then no further one is expected to appear. */
  settle: ({ scm_config }) => (scm_config?.config.settle_time ?? 0) * SECOND,
  /** A check has been run again, and the new run does not show. Then its failure counts. */
  rerun: 10 * MINUTE,
  /** The title or the description has been mended for a check that cannot be run again, and no new run shows. */
  mendedCheck: 2 * MINUTE,
  /** An expected check has not reported. */
  missingCheck: 30 * MINUTE,
  /** A check is still running. Hosted CI ends a job after six hours. */
  runningCheck: 6.5 * HOUR,
  /** The forge may go on showing the head from before a push. */
  headLag: 30 * SECOND,
  /** A merge queue may not yet show a pull request that it has accepted. */
  queueLag: 5 * SECOND,
  /** A person's order to merge outlasts a forge that cannot be read. */
  mergeOrder: 10 * MINUTE,

  /** The longest pause between two reads of a pull request, without webhooks and with them. */
  poll: ({ scm_config }) => (scm_config?.config.poll_interval ?? 30) * SECOND,
  sweep: ({ scm_config }) => (scm_config?.config.sweep_interval ?? 3600) * SECOND,
  /** While CI or a merge queue runs, the first sweep after a change comes early, in case a webhook was lost. */
  earlySweep: 10 * MINUTE,
  /** A read has been asked for and has brought no result. Then it is asked for again. */
  unansweredRead: MINUTE,
  /** The forge refuses to be read, or is down. Then a person is told. */
  refusedRead: MINUTE,
  outage: HOUR,
} satisfies Record<string, number | ((settings: ProjectSettings) => number)>;

/** Pauses between tries. Each is a share of the time that has gone by, within these bounds. */
const PAUSES = {
  identify: { share: 1, least: 2 * SECOND, most: HOUR },
  dependency: { share: 1 / 4, least: SECOND, most: 10 * MINUTE },
  quietPull: { share: 1 / 4, least: SECOND, most: Number.POSITIVE_INFINITY },
  failedRead: { share: 1 / 2, least: 2 * SECOND, most: 15 * MINUTE },
};

type Timer = keyof typeof TIMERS;

export function lengthOf({ settings }: Pick<Step, "settings">, timer: Timer): number {
  const length = TIMERS[timer];
  return typeof length === "number" ? length : length(settings);
}

export function pauseAfter(pause: keyof typeof PAUSES, goneByMs: number): number {
  const { share, least, most } = PAUSES[pause];
  return Math.min(Math.max(least, goneByMs * share), most);
}

/** Whether that moment has come. If it has not, the session is woken then. */
export function reached({ session, now }: Step, at: number): boolean {
  if (now >= at) return true;
  session.wakeAt = Math.min(session.wakeAt ?? Number.POSITIVE_INFINITY, Math.ceil(at));
  return false;
}

/** Whether a timer that began at `since` has run out. If it has not, the session is woken when it does. */
export function hasRunOut(step: Step, timer: Timer, since: number): boolean {
  return reached(step, since + lengthOf(step, timer));
}
