import { hasReached } from "../model/backlog/milestone-states.ts";
import { answerDecision } from "./answer.ts";
import { type BacklogQuestion, closeDecision, isAutomatic, openDecision } from "./board/inbox.ts";
import { type Item, isWorking } from "./board/state.ts";
import {
  type BacklogContext,
  type BacklogStep,
  type Board,
  beginStep,
  itemOf,
  milestoneOf,
} from "./board/step.ts";
import type { BacklogInput } from "./input.ts";
import { onIssueClosed } from "./items/closing.ts";
import { approveItem, skipItem, stopItem } from "./items/commands.ts";
import { failItem, followSession } from "./items/follow.ts";
import { commandPlan } from "./items/plan-commands.ts";
import { itemQuestion } from "./items/questions.ts";
import { startExecuting, startPlanning } from "./items/work.ts";
import { advanceMilestone } from "./milestone/advance.ts";
import { abandon, onTakenIn, run } from "./milestone/commands.ts";
import { followErrand, noteRun } from "./milestone/errands.ts";
import { milestoneQuestion } from "./milestone/questions.ts";
import { importPlans } from "./plans/import.ts";

const AUTOMATIC = { id: null, name: "auto_approve", isRondo: true } as const;

/** Work items, their plans and the milestone. It throws a `Refusal` for an input that must change nothing. */
export function decideBacklog(board: Board, input: BacklogInput, context: BacklogContext): BacklogStep {
  const step = beginStep(board, context);
  const handle = HANDLERS[input.type] as (step: BacklogStep, input: BacklogInput) => void;
  handle(step, input);
  // An automatic approval, or a new state, can make the next thing due.
  while (settle(step));
  return step;
}

type Of<Type> = Extract<BacklogInput, { type: Type }>;

const HANDLERS: { [Type in BacklogInput["type"]]: (step: BacklogStep, input: Of<Type>) => void } = {
  approve_item: (step, { itemId, approval, by }) => approveItem(step, itemOf(step, itemId), approval, by),
  skip_item: (step, { itemId, by }) => skipItem(step, itemOf(step, itemId), by),
  stop_item: (step, { itemId, by }) => stopItem(step, itemOf(step, itemId), by),
  plan: (step, { itemId, planId, command, by }) =>
    commandPlan(step, itemOf(step, itemId), planId, command, by),
  answer: (step, { itemId, decisionId, answer, by }) =>
    answerDecision(step, ownerOf(step, itemId), decisionId, answer, by),
  run: (step, { by }) => run(step, by),
  abandon: (step, { by }) => abandon(step, by),
  taken_in: onTakenIn,
  issue_read: onIssueRead,
  issue_state(step, { itemId, isClosed }) {
    if (isClosed) onIssueClosed(step, itemOf(step, itemId));
    else delete itemOf(step, itemId).isClosed;
  },
  progress: onProgress,
  not_started: onNotStarted,
  imported: (step, { itemId, plans }) => importPlans(step, itemOf(step, itemId), plans),
  revisit,
};

function ownerOf(step: BacklogStep, itemId: string | null): Item | null {
  return itemId === null ? null : itemOf(step, itemId);
}

function onIssueRead(step: BacklogStep, { itemId, title, digest }: Of<"issue_read">): void {
  const item = itemOf(step, itemId);
  item.issue.title = title;
  if (item.plan?.status === "planning") Object.assign(item.plan, { title, digest });
}

function onProgress(step: BacklogStep, { itemId, progress }: Of<"progress">): void {
  const item = ownerOf(step, itemId);
  noteRun(step, item, progress);
  if (item) followSession(step, item, progress);
  else followErrand(step, progress.sessionId, progress);
}

function onNotStarted(step: BacklogStep, { itemId, sessionId, message }: Of<"not_started">): void {
  const item = ownerOf(step, itemId);
  const reason = `Its session could not begin. ${message}`;
  if (!item) followErrand(step, sessionId, reason);
  else if (item.work?.sessionId === sessionId && isWorking(item)) failItem(step, item, reason);
}

function revisit(step: BacklogStep, { itemId, hasArrived }: Of<"revisit">): void {
  // Reading the item has it settled in this step, which is all that new settings need.
  const item = ownerOf(step, itemId);
  if (!hasArrived) return;
  const work = item ? item.work : step.orchestrator.milestone?.errand;
  if (work && !work.isOver && !work.progress) {
    step.effects.push({ type: "start_session", itemId, assignedId: work.sessionId });
  }
  if (!item && step.orchestrator.state === "intake") step.effects.push({ type: "take_in" });
}

/** Keeps the holder's decision in line with what it waits for. True when one was answered. */
function ask(step: BacklogStep, item: Item | null, wanted: BacklogQuestion | null): boolean {
  const holder = item ?? step.orchestrator;
  const question = wanted?.key === holder.answered ? null : wanted;
  if (holder.decision?.key !== question?.key) {
    closeDecision(step, item, null);
    if (question) openDecision(step, item, question);
  }
  if (!holder.decision || !question || !isAutomatic(step, question)) return false;
  answerDecision(step, item, holder.decision.id, { status: "approved" }, AUTOMATIC);
  return true;
}

/** Starts what the item's milestone, or whoever approved it, has left to Rondo. */
function drive(step: BacklogStep, item: Item): void {
  if (isWorking(item) || (item.status !== "pending" && item.status !== "approved")) return;
  const { state } = step.orchestrator;
  const milestone = milestoneOf(step, item);
  if (milestone && (milestone.isHeld || !hasReached(state, "planning"))) return;

  if (milestone && !item.plan) startPlanning(step, item);
  const mayRun = milestone ? hasReached(state, "executing") : item.isDriven;
  if (mayRun && item.plan?.status === "approved") startExecuting(step, item, item.plan);
}

/** Inputs only record what happened. What follows is worked out here, from the state alone. */
function settle(step: BacklogStep): boolean {
  let hasMoved = advanceMilestone(step);
  for (const item of step.items.values()) {
    drive(step, item);
    hasMoved = ask(step, item, itemQuestion(step, item)) || hasMoved;
  }
  return ask(step, null, milestoneQuestion(step)) || hasMoved;
}
