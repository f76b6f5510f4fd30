import { tellPerson } from "../reaction/tell.ts";
import type { Pull } from "../session/session.ts";
import { reached, type Step } from "../session/step.ts";
import { ciState, settledAt } from "./ci.ts";
import { currentFacts } from "./current.ts";

const QUICKEST_POLL_MS = 1000;
/** While CI or a merge queue runs, the first sweep after a change comes early, in case a webhook was lost. */
const EARLY_SWEEP_MS = 600_000;
const LONGEST_ERROR_PAUSE_MS = 900_000;
const OUTAGE_PATIENCE_MS = 3_600_000;
const REFUSAL_PATIENCE_MS = 60_000;

/** Reads come quickly after a change, and ever more slowly while nothing happens. */
function pauseMs(step: Step, pull: Pull): number {
  const scm = step.settings.scm_config?.config;
  const sweepMs = (scm?.sweep_interval ?? 3600) * 1000;
  const quietMs = pull.polledAt - pull.changedAt;
  const easing = Math.max(QUICKEST_POLL_MS, quietMs / 4);

  const hasWebhooks = (step.lastWebhookAt ?? -1) >= pull.pushedAt;
  if (!hasWebhooks) return Math.min(easing, (scm?.poll_interval ?? 30) * 1000);
  // No webhook says that GitHub has caught up with a push, or has worked out whether it can merge.
  if (pull.awaitedHead || (pull.facts?.mergeable ?? null) === null) return Math.min(easing, sweepMs);

  // Nor is the end of a workflow run among the webhooks that Rondo asks for.
  const running = pull.facts?.checks.filter(({ state }) => state === "pending") ?? [];
  if (running.length > 0 && running.every(({ isWorkflow }) => isWorkflow)) return Math.min(easing, sweepMs);

  // The base's checks have webhooks too, but those do not name this pull request.
  const awaitsBase = pull.facts?.checks.some((check) => check.failure?.kind === "base");
  const isBusy = awaitsBase || pull.merge?.state === "queued" || ciState(step).state === "pending";
  return isBusy && quietMs < EARLY_SWEEP_MS ? Math.min(EARLY_SWEEP_MS - quietMs, sweepMs) : sweepMs;
}

export function schedulePoll(step: Step): void {
  const { pull } = step.session;
  if (!pull) return;
  watchReadError(step, pull);

  let dueAt = pull.polledAt + pauseMs(step, pull);
  const settlesAt = settledAt(step, pull);
  const facts = currentFacts(step.session);
  const hasReported = facts?.checks.length && facts.checks.every(({ state }) => state !== "pending");
  if (hasReported && facts.readAt < settlesAt) {
    dueAt = Math.min(dueAt, Math.max(settlesAt, pull.polledAt + QUICKEST_POLL_MS / 4));
  }
  if (pull.readError) dueAt = Math.max(pull.readError.retryAt, pull.polledAt + QUICKEST_POLL_MS);
  if (!reached(step, dueAt)) return;

  // The read's result, good or bad, is an input that schedules the next.
  pull.polledAt = step.now;
  step.effects.push({ type: "read_pull" });
}

export function onPullUnreadable(
  step: Step,
  error: { message: string; permanent: boolean; retryAfterMs: number | null },
): void {
  const { pull } = step.session;
  if (!pull) return;
  const since = pull.readError?.since ?? step.now;
  const backoffMs = Math.min(Math.max(2000, (step.now - since) / 2), LONGEST_ERROR_PAUSE_MS);
  pull.polledAt = step.now;
  pull.readError = {
    message: error.message,
    since,
    permanent: error.permanent,
    retryAt: step.now + Math.max(backoffMs, error.retryAfterMs ?? 0),
    told: pull.readError?.told ?? false,
  };
}

function watchReadError(step: Step, { readError, number }: Pull): void {
  if (!readError) return;
  if (!reached(step, readError.since + (readError.permanent ? REFUSAL_PATIENCE_MS : OUTAGE_PATIENCE_MS)))
    return;

  const remedy = readError.permanent ? "Check the project's token." : "Rondo keeps trying.";
  const need = `Pull request #${number} cannot be read: ${readError.message}. ${remedy}`;
  step.needs.push(need);
  if (!readError.told) tellPerson(step, "agent-stuck", "ReactionEscalated", need);
  readError.told = true;
}
