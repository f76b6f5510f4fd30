import { askAgain, holdIfStrayed, onSighting } from "../binding/hold.ts";
import type { RondoEvent } from "../model/event/event.ts";
import type { CostEntry } from "../model/money/entry.ts";
import type { Review } from "../model/review/review.ts";
import type { MessageView } from "../model/session/session.ts";
import { announcePull } from "../pull/announce.ts";
import { mendPurgedBase } from "../pull/base.ts";
import { forgetStaleMerge, onMergeTried } from "../pull/merge-gate.ts";
import { forgetStaleOrder, orderMerge } from "../pull/merge-order.ts";
import { onPullOpened, onPullRead } from "../pull/observe.ts";
import { onPullUnreadable, schedulePoll } from "../pull/poll.ts";
import { rerunFlakyChecks } from "../pull/rerun.ts";
import { react } from "../reaction/react.ts";
import { onArrived } from "./arrival.ts";
import { onReviewPosted } from "./ask-outcome.ts";
import { onJobBegun } from "./begin.ts";
import { kill, pause, restore, resume, retry, send } from "./commands.ts";
import type { Effect } from "./effect.ts";
import { onEffectFailed } from "./effect-failure.ts";
import { endSession, scheduleCleanup } from "./end.ts";
import { endFailedErrand, scheduleErrand } from "./errand.ts";
import { followPlan, scheduleValidation } from "./execution.ts";
import type { Input } from "./input.ts";
import { heldJob, onJobWaiting, refreshTicket, scheduleTurn, watchQueue } from "./job.ts";
import { expireLostJobs } from "./lost-jobs.ts";
import { onJobGone } from "./outcome.ts";
import { onOverlap } from "./overlap.ts";
import { onReports } from "./reports.ts";
import { restartIfDue } from "./restart.ts";
import { accept, releaseIfCleared, scheduleReview } from "./review.ts";
import type { Session } from "./session.ts";
import { onIssueChecked, onIssueShared } from "./sharing.ts";
import { show } from "./show.ts";
import { type Origin, openSession, startSession } from "./spawn.ts";
import { chargeBudgets, onBudgetAlert } from "./spending.ts";
import { passGate, rejectGate, skipTask } from "./steering.ts";
import { beginStep, type Context, type Step } from "./step.ts";

export interface Decision {
  session: Session;
  events: RondoEvent[];
  messages: MessageView[];
  costs: CostEntry[];
  reviews: Review[];
  effects: Effect[];
}

/** The whole lifecycle of a session. It throws a `Refusal` for an input that must change nothing. */
export function decide(session: Session, input: Input, context: Context): Decision {
  const step = beginStep(structuredClone(session), context);
  apply(step, input);
  return advance(step);
}

export function decideSpawn(origin: Origin, context: Context): Decision {
  const step = beginStep(openSession(origin, context), context);
  startSession(step, origin);
  return advance(step);
}

type Handlers = { [Type in Input["type"]]: (step: Step, input: Extract<Input, { type: Type }>) => void };

const HANDLERS: Handlers = {
  send,
  kill,
  restore,
  retry,
  pause,
  resume,
  accept,
  merge: orderMerge,
  skip_task: skipTask,
  pass_gate: passGate,
  reject_gate: rejectGate,
  tick: () => undefined,
  configured: (step) => {
    askAgain(step);
    refreshTicket(step);
  },
  identified: onSighting,
  issue_checked: onIssueChecked,
  issue_shared: onIssueShared,
  arrived: onArrived,
  job_waiting: onJobWaiting,
  job_begun: onJobBegun,
  job_reports: onReports,
  job_checkpoint: (step, input) => {
    heldJob(step.session, input);
    step.session.checkpoint = step.session.fence;
  },
  job_gone: onJobGone,
  budget_alert: onBudgetAlert,
  pull_opened: onPullOpened,
  pull_read: onPullRead,
  pull_unreadable: onPullUnreadable,
  merge_tried: onMergeTried,
  review_posted: onReviewPosted,
  superseded: (step) => endSession(step, "Killed", "A later commit is being reviewed"),
  overlap: onOverlap,
  effect_failed: onEffectFailed,
};

function apply(step: Step, input: Input): void {
  const handle = HANDLERS[input.type] as (step: Step, input: Input) => void;
  handle(step, input);
}

/** Inputs only record what happened. What follows is worked out here, from the state alone. */
function advance(step: Step): Decision {
  chargeBudgets(step);
  const isHeld = holdIfStrayed(step);
  if (!step.session.end) restartIfDue(step);
  endFailedErrand(step);
  followPlan(step);
  releaseIfCleared(step);
  if (step.session.end) {
    scheduleCleanup(step);
  } else if (!isHeld) {
    announcePull(step);
    forgetStaleOrder(step);
    forgetStaleMerge(step);
    rerunFlakyChecks(step);
    mendPurgedBase(step);
    const hasWorkForAgent = react(step);
    scheduleErrand(step);
    scheduleValidation(step);
    scheduleReview(step);
    scheduleTurn(step, hasWorkForAgent);
    watchQueue(step);
    schedulePoll(step);
  }
  expireLostJobs(step);
  show(step);

  const { session, events, messages, costs, reviews, effects } = step;
  return { session, events, messages, costs, reviews, effects };
}
