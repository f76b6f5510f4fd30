import { wordsAt } from "../../../model/pull-words.ts";
import type { Need } from "../../../model/session/need.ts";
import { escalateOnce } from "../../../session/step/tell.ts";
import { hasRunOut, lengthOf, pauseAfter, reached } from "../../../session/step/timers.ts";
import { type ChangeStep, currentFacts } from "../state/change.ts";
import type { Pull } from "../state/pull.ts";
import { ciState, settledAt } from "./ci.ts";

const QUICKEST_POLL_MS = 1000;

export interface PullUnreadable {
  type: "pull_unreadable";
  message: string;
  permanent: boolean;
  retryAfterMs: number | null;
}

/** Reads come quickly after a change, and ever more slowly while nothing happens. */
function pauseMs(step: ChangeStep, pull: Pull): number {
  const sweepMs = lengthOf(step, "sweep");
  const quietMs = pull.polledAt - pull.changedAt;
  const easing = pauseAfter("quietPull", quietMs);

  const hasWebhooks = (step.lastWebhookAt ?? -1) >= pull.pushedAt;
  if (!hasWebhooks || pull.facts?.needsPolling) return Math.min(easing, lengthOf(step, "poll"));
  // No webhook says that the forge has caught up with a push, or has worked out whether it can merge.
  if (pull.awaitedHead || (pull.facts?.mergeable ?? null) === null) return Math.min(easing, sweepMs);

  // Rondo gets no webhook for the end of a whole workflow run either.
  const running = pull.facts?.checks.filter(({ state }) => state === "pending") ?? [];
  if (running.length > 0 && running.every(({ isWorkflow }) => isWorkflow)) return Math.min(easing, sweepMs);

  // The base's checks have webhooks too, but those do not name this pull request.
  const awaitsBase = pull.facts?.checks.some((check) => check.failure?.kind === "base");
  const isBusy = awaitsBase || pull.merge?.state === "queued" || ciState(step).state === "pending";
  const earlyMs = lengthOf(step, "earlySweep") - quietMs;
  return isBusy && earlyMs > 0 ? Math.min(earlyMs, sweepMs) : sweepMs;
}

/** The moments after which the facts must be read again, because only a later read shows that a wait is over. */
function awaitedReads(step: ChangeStep, pull: Pull): number[] {
  const facts = currentFacts(step.session);
  if (!facts) return [];
  const hasReported = facts.checks.length > 0 && facts.checks.every(({ state }) => state !== "pending");
  const moments = hasReported ? [settledAt(step, pull)] : [];
  if (pull.mended?.editedAt) moments.push(pull.mended.editedAt + lengthOf(step, "settle"));
  if (pull.merge?.state === "queued" && !facts.queued)
    moments.push(pull.merge.at + lengthOf(step, "queueLag"));
  return moments.filter((at) => facts.readAt < at);
}

function nextReadAt(step: ChangeStep, pull: Pull): number {
  const { polledAt, readError } = pull;
  if (readError) return Math.max(readError.retryAt, polledAt + QUICKEST_POLL_MS);
  const awaited = awaitedReads(step, pull).map((at) => Math.max(at, polledAt + QUICKEST_POLL_MS / 4));
  return Math.min(polledAt + pauseMs(step, pull), ...awaited);
}

/** Asks for a read when one is due. Its result, good or bad, is an input from which the next is worked out. */
export function poll(step: ChangeStep, pull: Pull): void {
  const need = unreadableNeed(step);
  if (need && pull.readError) escalateOnce(step, pull.readError, need);

  const isAwaited = pull.isPolling && !hasRunOut(step, "unansweredRead", pull.polledAt);
  if (isAwaited || !reached(step, nextReadAt(step, pull))) return;
  pull.polledAt = step.now;
  pull.isPolling = true;
  step.effects.push({ type: "read_pull" });
}

export function onPullUnreadable({ purpose: { pull }, now }: ChangeStep, error: PullUnreadable): void {
  if (!pull) return;
  const since = pull.readError?.since ?? now;
  delete pull.isPolling;
  pull.polledAt = now;
  pull.readError = {
    message: error.message,
    since,
    permanent: error.permanent,
    retryAt: now + Math.max(pauseAfter("failedRead", now - since), error.retryAfterMs ?? 0),
    told: pull.readError?.told ?? false,
  };
}

export function unreadableNeed(step: ChangeStep): Need | undefined {
  const { pull } = step.purpose;
  if (!pull?.readError) return undefined;
  const { message, permanent, since } = pull.readError;
  if (!hasRunOut(step, permanent ? "refusedRead" : "outage", since)) return undefined;
  return {
    reason: "unreadable",
    summary: `${wordsAt(pull.url).subject(pull.id)} cannot be read: ${message}`,
    note: permanent ? "Check the project's token." : "Rondo keeps trying.",
    remedy: { action: "other" },
  };
}
