/** Sessions that start by themselves stand in one line for each project, and leave it in order as the limits allow. */
import { REFS } from "../../model/branch.ts";
import type { Session } from "../../model/live/session.ts";
import { wordsIn } from "../../model/pull-words.ts";
import { DEFAULT_BRAKE } from "../../model/settings/policies/brake.ts";
import type { BrakeFacts, Reason, Step } from "../step/purpose.ts";
import { tellOfBrake } from "../step/tell.ts";
import { reached } from "../step/timers.ts";

const HOUR_MS = 3_600_000;

/** What a project remembers for its brake. */
export interface BrakeLine {
  /** The sessions that are held, the next to start first. */
  waiting: string[];
  /** When sessions have passed within the last hour, oldest first. */
  starts: number[];
  /** A person has been told. That holds until the brake has held nothing for an hour. */
  told?: { heldAt: number };
}

export function isInLine(session: Session | undefined): boolean {
  return !session?.end && (session?.brake === "held" || session?.brake === "told");
}

/** It has a pull request that nobody has approved, or has passed the brake and is yet to open one. */
export function awaitsReview(session: Session | undefined): boolean {
  if (!session || session.end || session.branch.startsWith(REFS)) return false;
  return session.shown.pr_url === null ? session.brake === "passed" : session.shown.review !== "approved";
}

function recent(starts: number[], now: number): number[] {
  return starts.filter((at) => at > now - HOUR_MS);
}

function hasBeenTold({ waiting, told }: BrakeLine, now: number): boolean {
  return told !== undefined && (waiting.length > 0 || now < told.heldAt + HOUR_MS);
}

/** `countAwaitingReview` is called only for the session whose turn it is. */
export function brakeFacts(
  line: BrakeLine,
  id: string,
  now: number,
  countAwaitingReview: () => number,
): BrakeFacts {
  if ((line.waiting[0] ?? id) !== id) return { isNext: false };
  const awaitingReview = countAwaitingReview();
  return { isNext: true, starts: recent(line.starts, now), awaitingReview, isTold: hasBeenTold(line, now) };
}

/** The line after a decision on one of the project's sessions. */
export function lineAfter(
  line: BrakeLine,
  session: Session,
  before: Session | undefined,
  now: number,
): BrakeLine {
  const others = line.waiting.filter((id) => id !== session.id);
  const wasInLine = others.length < line.waiting.length;
  const waiting = isInLine(session) ? (wasInLine ? line.waiting : [...others, session.id]) : others;
  // A session that comes from a backup may have passed long ago.
  const isFresh = before ? before.brake !== "passed" : session.createdAt > now - HOUR_MS;
  const hasPassed = session.brake === "passed" && isFresh;
  const isTold = session.brake === "told" || hasBeenTold(line, now);
  return {
    waiting,
    starts: hasPassed ? [...recent(line.starts, now), now] : line.starts,
    told: wasInLine || isInLine(session) ? (isTold ? { heldAt: now } : undefined) : line.told,
  };
}

/** The limit that the project has reached, in words. */
function reachedLimit(step: Step, facts: Extract<BrakeFacts, { isNext: true }>): string | null {
  const { name, brake, scm_config } = step.settings;
  const { starts_per_hour: perHour, awaiting_review: open } = { ...DEFAULT_BRAKE, ...brake };
  if (scm_config && open !== "none" && facts.awaitingReview >= open)
    return `${name} has reached its brake.awaiting_review of ${open}, in ${wordsIn(step.settings).noun}s that nobody has approved and sessions that are about to open one`;
  const oldest = perHour === "none" ? undefined : facts.starts.at(-perHour);
  if (oldest === undefined || reached(step, oldest + HOUR_MS)) return null;
  return `${name} has reached its brake.starts_per_hour of ${perHour}`;
}

/** Null when the brake does not hold the session. */
export function brakeReason(step: Step): Reason | null {
  const { session, brake } = step;
  if (session.brake === undefined || session.brake === "passed") return null;
  const limit = brake?.isNext ? reachedLimit(step, brake) : null;
  return {
    code: "brake",
    text: limit ? `Queued: ${limit}` : "Queued behind earlier sessions that started by themselves",
  };
}

/** `isReady`: the session has a job to run, and waits for nothing else. One that is not ready holds up no other. */
export function applyBrake(step: Step, isReady: boolean): void {
  const { session, brake, pause } = step;
  if (session.brake === undefined || session.brake === "passed") return;
  if (!isReady) {
    session.brake = "due";
    return;
  }
  if (session.brake === "due") session.brake = "held";
  if (pause || !brake?.isNext) return;

  const limit = reachedLimit(step, brake);
  if (!limit) session.brake = "passed";
  else if (!brake.isTold && session.brake !== "told") {
    session.brake = "told";
    const advice = `Further sessions that start by themselves wait their turn. To start this one now: \`rondo session start ${session.id}\``;
    tellOfBrake(step, `${limit}. ${advice}`);
  }
}
