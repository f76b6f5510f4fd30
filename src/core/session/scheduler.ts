import { checkBinding } from "./binding/hold.ts";
import { actOnHolds, withHolds } from "./holds/index.ts";
import { CLEANUP, cleanUp, endSession } from "./jobs/end.ts";
import { queueJob, stopJob, tellOfBlockedJob, ticketFor } from "./jobs/job.ts";
import { expireLostJobs } from "./jobs/lost-jobs.ts";
import { restartIfDue } from "./jobs/restart.ts";
import { chargeBudgets } from "./jobs/spending.ts";
import { reactToAgent } from "./reactions/agent-problems.ts";
import { show } from "./show.ts";
import type { JobOrder, Next, Step } from "./step/purpose.ts";

/** Far more than any chain of consequences needs. After that a rule is faulty, and nothing of the decision is kept. */
const MAX_ROUNDS = 100;

function nextOf(step: Step): Next {
  const { end } = step.session;
  return end ? { end } : withHolds(step, step.rules.next(step));
}

/** The job that the session should have now. None is started while it is paused, exited or in doubt of its repository. */
function wantedJob({ session }: Step, next: Next): JobOrder | null {
  const isHeld = session.paused || session.exit || session.binding?.doubt;
  return "run" in next && !isHeld ? next.run : null;
}

/** The only place where a purpose's job is queued. A job that has begun runs on, whatever is wanted now. */
function schedule(step: Step, next: Next): void {
  const { session } = step;
  if ("end" in next) {
    if (!session.end) endSession(step, next.end);
    cleanUp(step);
    return;
  }
  const order = wantedJob(step, next);
  const { job } = session;
  if (order?.kind === "turn" && !step.rules.turns)
    throw new Error(`A ${session.purpose.kind} session asks for a turn, and its rules have no \`turns\``);
  const isWanted = job?.kind === order?.kind && job?.ask === order?.ask;
  if (job && !job.run && !isWanted) stopJob(step, "It is no longer needed");
  if (order && !session.job) queueJob(step, order);
  tellOfBlockedJob(step);
}

function round(step: Step): Next {
  const { session } = step;
  session.wakeAt = null;
  checkBinding(step);
  expireLostJobs(step);
  if (!session.end) restartIfDue(step);
  const own = session.end ? null : step.rules.next(step);
  if (own && !("end" in own)) {
    actOnHolds(step, own);
    if (!session.binding?.doubt) reactToAgent(step);
    step.rules.act?.(step);
  }
  const next = nextOf(step);
  schedule(step, next);
  return next;
}

/**
 * Repeats rounds until one changes nothing. No rule then depends on having run before another, and people see an
 * answer that the present state would give again.
 */
function roundsUntilRest(step: Step): Next {
  const stateOf = (): string => JSON.stringify({ ...step.session, wakeAt: null });
  for (let count = 0, before = stateOf(); count < MAX_ROUNDS; count++) {
    const next = round(step);
    const after = stateOf();
    if (after === before) return next;
    before = after;
  }
  throw new Error(`The rules of a ${step.session.purpose.kind} session change its state in every round`);
}

/** Works out what follows from the state alone, whichever input led to it. */
export function settle(step: Step): void {
  chargeBudgets(step);
  show(step, roundsUntilRest(step));
}

/** Sends a waiting job to the queue again, since new settings may let a runner take it that none could. */
export function refreshTicket(step: Step): void {
  const { job, end } = step.session;
  const order = end ? CLEANUP : wantedJob(step, nextOf(step));
  if (job && !job.run && order?.kind === job.kind && order.ask === job.ask)
    step.effects.push({ type: "enqueue", ticket: ticketFor(step, job, order) });
}
