import type { MergeResult } from "../../model/pull.ts";
import { wordsIn } from "../../model/pull-words.ts";
import { Refusal } from "../../model/refusal.ts";
import { noteAnswer, requireLive, SHARED, start } from "../../session/inputs.ts";
import { exitSession, revive } from "../../session/jobs/restart.ts";
import type { SharedInput } from "../../session/step/input.ts";
import type { Purpose } from "../../session/step/purpose.ts";
import { queueMessage } from "../../session/step/step.ts";
import { presentProof } from "./evidence/rows.ts";
import { acceptStops, openStops } from "./evidence/stops.ts";
import { onIssueShared } from "./issue.ts";
import { onMergeTried } from "./merge/gate.ts";
import { orderMerge } from "./merge/order.ts";
import { rerunOutsideFailures } from "./pull/ci.ts";
import { forgetLogs } from "./pull/external-ci.ts";
import { onPullOpened, onPullRead, type PullOpened, type PullRead } from "./pull/observe.ts";
import { onPullUnreadable, type PullUnreadable } from "./pull/poll.ts";
import { heardPosts, openPosts, unansweredRemark } from "./pull/reviewers.ts";
import { onParentGone, onParentRead, waiveParent } from "./stack/stack.ts";
import { type Change, type ChangeStep, currentFacts } from "./state/change.ts";
import type { StackParent } from "./state/stack.ts";
import { interruptTurn, ringRunner } from "./turn/mid-turn.ts";
import { type CheckoutInput, cancelCheckout, checkOut, handBack, leaveCheckout } from "./work/checkout.ts";
import { acceptReview } from "./work/model-review.ts";
import { onOverlap } from "./work/overlap.ts";
import { passGate, rejectGate, reopenTask, skipTask } from "./work/steering.ts";

/** Keeps a session well inside the 2 MB that one row may hold. */
const MAX_WAITING_BYTES = 768 * 1024;

export type ChangeInput =
  | CheckoutInput
  | PullOpened
  | { type: "pull_mended" }
  | PullRead
  | PullUnreadable
  | { type: "merge_tried"; result: MergeResult }
  | { type: "issue_checked"; isOwn: boolean }
  | { type: "issue_shared" }
  | { type: "parent_gone" }
  | { type: "parent_read"; parent: StackParent }
  | { type: "overlap"; other: string; paths: string[] };

function resetRounds({ purpose: { modelReview } }: ChangeStep): void {
  if (modelReview) modelReview.rounds = 0;
}

export function hearFromPerson(step: ChangeStep, text: string, place?: string): void {
  reopenTask(step);
  queueMessage(step, "person", text, place);
  ringRunner(step);
  noteAnswer(step.session);
  resetRounds(step);
  if (step.session.exit) revive(step, "Restored by a message");
}

function send(step: ChangeStep, { text, place, interrupt }: Extract<SharedInput, { type: "send" }>): void {
  const { session } = step;
  requireLive(session);
  const waiting = [...session.queue, ...(session.job?.run?.messages ?? [])].map((message) => message.text);
  if (new TextEncoder().encode(JSON.stringify([...waiting, text])).length > MAX_WAITING_BYTES) {
    throw new Refusal(413, `Session ${session.id} has no room for this message until its turn ends`);
  }
  if (interrupt) interruptTurn(step);
  hearFromPerson(step, text, place);
}

function retry(step: ChangeStep, input: { type: "retry" }): void {
  const { session, purpose } = step;
  const { modelReview, pull } = purpose;
  // Comments that are settled stay handled, so that the agent does not get them again.
  const facts = currentFacts(session);
  const standing =
    facts && pull ? [...openPosts(step, facts), unansweredRemark(pull, facts)].map((post) => post?.key) : [];
  const remarks = pull?.facts ? heardPosts(pull.facts).map(({ key }) => key) : [];
  const isPost = (id: string): boolean => id.startsWith("comment:") || remarks.includes(id);
  const settled = session.handled.filter((id) => isPost(id) && !standing.includes(id));

  resetRounds(step);
  if (modelReview?.state === "held") modelReview.state = "due";
  if (pull?.merge?.state === "refused") pull.merge = null;
  if (pull) step.effects.push({ type: "read_pull" });
  if (purpose.stack) purpose.stack.readAt = 0;
  if (pull) forgetLogs(pull, { alsoMissing: true });
  rerunOutsideFailures(step);
  reopenTask(step);
  SHARED.retry(step, input);
  session.handled = settled;
  if (purpose.obstacle?.kind === "no_change" || purpose.question)
    queueMessage(step, "rondo", "Try the task again.");
  // A turn without a prompt brings the proof for a commit that somebody else has pushed.
  if (facts && step.settings.proof && (presentProof(purpose)?.status ?? "inconclusive") === "inconclusive")
    purpose.unpublished = true;
}

/** A model's review comes before the pull request, and so before any decision on the guard's stops. */
function accept(step: ChangeStep, input: Extract<SharedInput, { type: "accept" }>): void {
  const { modelReview } = step.purpose;
  const awaitsReview = modelReview?.state === "held" || modelReview?.state === "due";
  if (!awaitsReview && !step.session.end && openStops(step.purpose).length > 0) acceptStops(step, input);
  else acceptReview(step);
}

function effectFailed(step: ChangeStep, input: Extract<SharedInput, { type: "effect_failed" }>): void {
  const { session, purpose } = step;
  const { effect, message } = input;
  switch (effect.type) {
    case "open_pull":
      if (session.end || purpose.pull) break;
      purpose.unpublished = true;
      exitSession(
        step,
        `The branch is pushed, but its ${wordsIn(step.settings).noun} could not be opened: ${message}`,
        true,
      );
      break;
    case "rerun": {
      const rerun = purpose.pull?.reruns[effect.check];
      if (rerun) rerun.refused = true;
      break;
    }
    case "describe":
      if (effect.mends) delete purpose.pull?.mended;
      SHARED.effect_failed(step, input);
      break;
    case "retarget":
      if (session.end || !purpose.stack) break;
      purpose.stack.retarget = "due";
      exitSession(
        step,
        `Its ${wordsIn(step.settings).noun} could not be moved to ${session.base}: ${message}`,
        true,
      );
      break;
    case "merge":
      onMergeTried(step, { result: { kind: "postponed", reason: message } });
      break;
    case "update_tracker":
      if (!purpose.tracking.hasFailed) SHARED.effect_failed(step, input);
      purpose.tracking.hasFailed = true;
      break;
    default:
      SHARED.effect_failed(step, input);
  }
}

export const inputs: Purpose<Change, ChangeInput>["inputs"] = {
  send,
  retry,
  accept,
  merge: orderMerge,
  start: (step, input) => start(step, input, waiveParent(step)),
  skip_task: skipTask,
  pass_gate: passGate,
  reject_gate: rejectGate,
  restore(step, input) {
    SHARED.restore(step, input);
    resetRounds(step);
  },
  resume(step, input) {
    const { paused, workspaces } = step.session;
    // The person may have changed the workspace.
    if (paused && workspaces.length > 0) step.purpose.unpublished = true;
    SHARED.resume(step, input);
    leaveCheckout(step);
  },
  check_out: checkOut,
  cancel_checkout: cancelCheckout,
  hand_back(step, input) {
    handBack(step, input);
    if (input.changes) reopenTask(step);
    if (input.note) send(step, { type: "send", text: input.note });
  },
  arrived(step, input) {
    const { pull, stack } = step.purpose;
    SHARED.arrived(step, input);
    if (step.session.end) return;
    step.effects.push({ type: "compare_files" });
    if (stack?.retarget) stack.retarget = "due";
    if (stack) stack.readAt = 0;
    if (pull?.merge?.state === "asked") pull.merge = null;
    if (pull) step.effects.push({ type: "read_pull" });
  },
  effect_failed: effectFailed,
  pull_opened: onPullOpened,
  pull_mended({ purpose: { pull }, now, effects }) {
    if (pull?.mended) pull.mended.editedAt = now;
    effects.push({ type: "read_pull" });
  },
  pull_read: onPullRead,
  pull_unreadable: onPullUnreadable,
  merge_tried: onMergeTried,
  issue_checked({ purpose }, { isOwn }) {
    purpose.tracking.isStrayed = !isOwn;
  },
  issue_shared: onIssueShared,
  parent_read: onParentRead,
  parent_gone: onParentGone,
  overlap: onOverlap,
};
