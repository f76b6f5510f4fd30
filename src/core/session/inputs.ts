import type { PurposeState, Session } from "../model/live/session.ts";
import { wordsIn } from "../model/pull-words.ts";
import { Refusal } from "../model/refusal.ts";
import { askAgain, onSighting } from "./binding/hold.ts";
import { onDependenciesRead, openOrder } from "./holds/dependencies.ts";
import { liftHolds } from "./holds/index.ts";
import { endSession } from "./jobs/end.ts";
import { heldJob, onJobWaiting, stopJob } from "./jobs/job.ts";
import { onJobBegun, onJobGone, onReports } from "./jobs/reports.ts";
import { revive } from "./jobs/restart.ts";
import { resetClock } from "./reactions/case.ts";
import { onAccountLinked } from "./requester.ts";
import { refreshTicket } from "./scheduler.ts";
import type { Effect } from "./step/effect.ts";
import type { SharedInput } from "./step/input.ts";
import type { Handlers, Step } from "./step/purpose.ts";
import { emit } from "./step/step.ts";
import { tellOfBudget } from "./step/tell.ts";

export function refuseEnded(id: string, status: string): Refusal {
  return new Refusal(409, `Session ${id} has ended (${status}). Spawn a new one to go on`);
}

export function requireLive({ id, end }: Session): void {
  if (end) throw refuseEnded(id, end.status);
}

export function refuseCommand({ session }: Step, why: string): Refusal {
  return new Refusal(409, `Session ${session.id} ${why}`);
}

/** The handler of a command that only some purposes take. */
export function refusing(why: string): (step: Step) => never {
  return (step) => {
    requireLive(step.session);
    throw refuseCommand(step, why);
  };
}

export function refuseWithoutPull(step: Step): Refusal {
  return refuseCommand(step, `has no ${wordsIn(step.settings).noun}`);
}
export const NO_GATE = "is not waiting at a gate";
export const NO_REVIEW = "is not waiting for a review, or for a decision on one or on a stop of the guard";

/** A person has answered, so whatever goes wrong next is news to them. The retry counts stand. */
export function noteAnswer(session: Session): void {
  session.automaticTurns = 0;
  for (const episode of Object.values(session.episodes)) {
    episode.escalation = null;
    resetClock(episode);
  }
}

function kill(step: Step): void {
  if (step.session.end) return;
  emit(step, "SessionKilled", "Killed by a person");
  endSession(step, { status: "Killed", reason: "Killed by a person" });
}

function restore(step: Step): void {
  const { session } = step;
  requireLive(session);
  if (!session.exit) throw refuseCommand(step, `is ${session.shown.status}. Only an Exited one is restored`);
  session.restarts.count = 0;
  noteAnswer(session);
  revive(step, "Restored by a person");
}

/** A person's fresh start: every problem that still stands is taken up again, with all its retries. */
function retry(step: Step): void {
  const { session } = step;
  requireLive(session);
  session.episodes = {};
  session.handled = [];
  session.automaticTurns = 0;
  session.restarts.count = 0;
  if (openOrder(session)) step.effects.push({ type: "read_dependencies" });
  if (session.exit) revive(step, "Restored by a person");
  else emit(step, "ReactionTriggered", "A person asked for another try", { reaction: "retry" });
}

function pause(step: Step): void {
  requireLive(step.session);
  step.session.paused = true;
  stopJob(step, "A person took over for a while. They may have changed the workspace");
}

function resume(step: Step): void {
  const { session } = step;
  requireLive(session);
  if (session.paused && session.exit) revive(step, "Restored by a person");
  session.paused = false;
}

/** `isLifted`: the purpose has given up a wait of its own. */
export function start(step: Step, { by }: { by: string }, isLifted = false): void {
  const { session } = step;
  requireLive(session);
  if (!liftHolds(step) && !isLifted)
    throw refuseCommand(step, `waits for neither a dependency nor the brake: ${session.shown.detail}`);
  emit(step, "ReactionTriggered", `${by} let it go on without waiting`, { reaction: "start" });
}

/** The session has come from a backup. Its job stayed behind with the old server's queue and runners. */
function arrived(step: Step, stored: { lastFence: number; checkpoint: number | null }): void {
  const { session } = step;
  if (session.job?.run) step.rules.turns?.takeBack(step, session.job.run, "Rondo was restored from a backup");
  session.job = null;
  // The new server may reach the repository by another path, and without a forge nobody can confirm that.
  if (!session.binding?.forge) delete session.binding;
  session.lostJobs = [];
  // The old server may have gone on while it was backed up, so R2 can be ahead of the state.
  session.fence = Math.max(session.fence, stored.lastFence);
  session.checkpoint = stored.checkpoint;
  if (!session.end)
    emit(step, "SessionRestored", `Restored from a backup${session.paused ? ", and paused" : ""}`);
}

const NOT_DONE: Partial<Record<Effect["type"], string>> = {
  unlink_issue: "The merge will close the issue, although other sessions work on that too",
  post_review: "The review's failure could not be posted",
  reply: "A comment could not be answered",
  describe: "The title and the description could not be brought up to date",
  furnish: "The project's pull_request setting could not be applied",
  request_review: "A review could not be requested again",
  update_tracker: "The issue could not be updated",
};

/** The outbox has given an effect up, and the purpose has no other way to go on. */
function effectFailed(step: Step, { effect, message }: { effect: Effect; message: string }): void {
  // These are asked again before anything depends on their answer.
  if (["identify", "read_dependencies", "read_parent", "cue_dependents"].includes(effect.type)) return;
  const what =
    effect.type === "notify" ? `Notifier ${effect.notifier} could not be reached` : NOT_DONE[effect.type];
  emit(
    step,
    "ReactionEscalated",
    `${what ?? `${effect.type} failed`}: ${message}`,
    { effect: effect.type },
    "Action",
  );
}

/** How a session takes an input for which its purpose has no handler. A handler only records what has happened. */
export const SHARED: Handlers<PurposeState, SharedInput> = {
  kill,
  restore,
  retry,
  pause,
  resume,
  start,
  send: refusing("writes no code, and takes no messages"),
  accept: refusing(NO_REVIEW),
  merge: (step) => {
    throw refuseWithoutPull(step);
  },
  skip_task: refusing("follows no plan"),
  pass_gate: refusing(NO_GATE),
  reject_gate: refusing(NO_GATE),
  tick: () => undefined,
  configured: (step) => {
    askAgain(step);
    refreshTicket(step);
  },
  identified: onSighting,
  dependencies_read: onDependenciesRead,
  arrived,
  account_linked: onAccountLinked,
  job_waiting: (step, input) => {
    onJobWaiting(step, input);
    if (input.waiting?.needsNewTicket) refreshTicket(step);
  },
  job_begun: onJobBegun,
  job_reports: onReports,
  job_checkpoint: ({ session }, holder) => {
    heldJob(session, holder);
    session.checkpoint = session.fence;
  },
  job_gone: onJobGone,
  budget_alert: (step, { alert }) => tellOfBudget(step, alert.level, alert.message),
  effect_failed: effectFailed,
};
