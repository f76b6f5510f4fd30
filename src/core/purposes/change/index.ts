import type { Run } from "../../model/live/session.ts";
import { workspaceSpec } from "../../session/jobs/job.ts";
import { reviewSpec } from "../../session/jobs/review.ts";
import type { Purpose, TurnReport } from "../../session/step/purpose.ts";
import { tellPerson } from "../../session/step/tell.ts";
import { keepDescribed } from "./description/upkeep.ts";
import { evidenceOf, presentProof } from "./evidence/rows.ts";
import { type ChangeInput, hearFromPerson, inputs } from "./inputs.ts";
import { tellTracker } from "./issue.ts";
import { actOnReady, readyCommit } from "./merge/order.ts";
import { next, shownReview } from "./next.ts";
import { announceAwaitedReview, announcePull } from "./pull/announce.ts";
import { mendPurgedBase } from "./pull/base.ts";
import { ciState, rerunFlakyChecks, rerunMendedChecks } from "./pull/ci.ts";
import { ciSpec, finishCiJob, skipUnknownCiJob } from "./pull/external-ci.ts";
import { poll } from "./pull/poll.ts";
import { followParent, withParent } from "./stack/stack.ts";
import { type Change, type ChangeStep, currentFacts } from "./state/change.ts";
import { takeAnswers } from "./talk/question.ts";
import { beginTurn, turnSpec } from "./turn/begin.ts";
import { noteDenial, onDelivered, takeBack } from "./turn/delivery.ts";
import { onTaken } from "./turn/mid-turn.ts";
import { finishTurn } from "./turn/outcome.ts";
import { leftOpen, reactToWork } from "./turn/problems.ts";
import { onHandbackDone, showCheckout } from "./work/checkout.ts";
import { endsQuietly } from "./work/conclude.ts";
import { finishReview, releaseIfCleared } from "./work/model-review.ts";
import { setFiles } from "./work/overlap.ts";
import { followPlan, onValidated, validationTask } from "./work/plan.ts";
import { progress } from "./work/progress.ts";

export const change: Purpose<Change, ChangeInput> = {
  next,
  inputs,
  progress,
  ties: ({ pull, issue, work }) => ({ pull, issue, hasWork: work !== null }),
  turns: { begin: beginTurn, report, takeBack, leftOpen },

  act(step) {
    const { pull } = step.purpose;
    for (const { text, place } of takeAnswers(step)) hearFromPerson(step, text, place);
    followPlan(step);
    releaseIfCleared(step);
    announcePull(step);
    if (step.session.binding?.doubt) {
      delete pull?.orderedHead;
      return;
    }
    followParent(step);
    skipUnknownCiJob(step);
    rerunFlakyChecks(step);
    rerunMendedChecks(step);
    mendPurgedBase(step);
    reactToWork(step);
    if (!pull) return;
    keepDescribed(step, pull);
    actOnReady(step, pull);
    poll(step, pull);
  },

  spec(session, run, settings) {
    const { job, branch, purpose } = session;
    if (job?.kind === "turn") return turnSpec(session, run, settings);
    if (job?.kind === "ci") return ciSpec(session, settings);
    if (job?.ask === "review") {
      const head = purpose.modelReview?.head ?? "";
      return reviewSpec(session, settings, { series: branch, head, pull_ref: null, is_fork: false });
    }
    const task = validationTask(session, settings);
    const workspace = workspaceSpec(session, settings);
    return task && { kind: "ask", workspace, respondent: settings.respondents.validate, task };
  },

  finish(step, run, outcome, { kind, ask }) {
    if (kind === "ci") finishCiJob(step, run, outcome);
    else if (ask === "validate") onValidated(step, run, outcome);
    else if (ask === "review") finishReview(step, run, outcome);
    else finishTurn(step, run, outcome);
  },

  show(step, before) {
    const { shown, end } = step.session;
    const { pull, overlaps, chosenModel, stack, formerParent } = step.purpose;
    const parent = stack?.parent ?? formerParent;
    if (parent) shown.dependencies = withParent(shown.dependencies ?? [], parent);
    shown.model = chosenModel;
    shown.ready_commit = readyCommit(step);
    shown.proof = presentProof(step.purpose);
    shown.evidence = evidenceOf(step.session);
    shown.answer = end?.status === "Done" ? (step.purpose.answer ?? null) : null;
    shown.overlaps = end ? [] : Object.keys(overlaps);
    shown.schedule = step.purpose.schedule ?? null;
    shown.requested_reviewers = end ? [] : (pull?.facts?.requestedReviewers ?? []);
    if (pull && !end) Object.assign(shown, { ci: ciState(step).state, review: shownReview(step) });
    showCheckout(step);
    announceAwaitedReview(step, before);
    tellTracker(step, before);
  },

  isUnsure({ session, purpose: { pull } }) {
    const isKnown = typeof currentFacts(session)?.mergeable === "boolean" && !pull?.readError;
    return pull !== null && !session.job && !isKnown;
  },

  onEnded(step) {
    const { settings, hasOtherLiveSessions } = step;
    step.effects.push({ type: "compare_files" }, { type: "cue_dependents" });
    // Without a checkpoint, nothing else removes the bundle of work that was handed back.
    if (step.purpose.handback && step.session.checkpoint === null)
      step.effects.push({ type: "drop_checkpoints" });
    if (endsQuietly(step.session) && !step.isAllCompleteOwed) return;
    if (!hasOtherLiveSessions && settings.reactions["all-complete"].enabled)
      tellPerson(step, "all-complete", "AllComplete", `Every session of ${settings.name} has ended.`);
  },
};

function report(step: ChangeStep, run: Run, body: TurnReport): void {
  if (body.type === "delivered") onDelivered(step, run);
  else if (body.type === "conversation") step.purpose.conversationId = body.id;
  else if (body.type === "message") hearFromPerson(step, body.text);
  else if (body.type === "activity") noteDenial(step, body.detail);
  else if (body.type === "taken") onTaken(step, body.id);
  else if (body.type === "handback_done") onHandbackDone(step, body.commit);
  else setFiles(step, body.paths);
}
