import type { Approval, Decision } from "../model/backlog/decision.ts";
import { Refusal } from "../model/refusal.ts";
import { closeDecision } from "./board/inbox.ts";
import { type Actor, type Item, takeOn } from "./board/state.ts";
import { type BacklogStep, command } from "./board/step.ts";
import { approvePlan, rejectPlan, retryItem } from "./items/plan-commands.ts";
import { approveMilestone, rejectMilestone } from "./milestone/answers.ts";

export type DecisionAnswer =
  /** `goesOn`: an approved plan runs at once, since whoever answers has no other command at hand. */
  ({ status: "approved"; goesOn?: boolean } & Approval) | { status: "rejected"; reason: string };

const SCOPE = ["items", "group", "milestone_name", "milestone_id", "goal"] as const;
/** What an approval of each kind may say besides its reason. */
const TAKEN: Partial<Record<Decision["kind"], readonly string[]>> = {
  triage_approval: SCOPE,
  ship_confirmation: ["milestone_id"],
  rule_proposal: ["rule"],
};

export function requireFitting({ id, kind }: Decision, answer: DecisionAnswer): void {
  if (answer.status !== "approved") return;
  const stray = ([...SCOPE, "rule"] as const).find(
    (key) => answer[key] !== undefined && !TAKEN[kind]?.includes(key),
  );
  if (stray) throw new Refusal(400, `Decision ${id} is a ${kind}, which takes no ${stray}`);
}

function answerItem(step: BacklogStep, item: Item, kind: string, answer: DecisionAnswer, by: Actor): void {
  const { plan } = item;
  const sessionId = item.work?.sessionId ?? "";
  if (kind === "escalation" || kind === "plan_approval") takeOn(item, by);
  if (kind === "escalation") {
    retryItem(step, item, answer.reason);
  } else if (kind === "plan_approval" && plan && answer.status === "approved") {
    item.isDriven ||= answer.goesOn === true;
    item.guidance = answer.reason ?? item.guidance;
    approvePlan(step, item, plan, by);
  } else if (answer.status === "approved") {
    command(step, sessionId, { type: kind === "gate" ? "pass_gate" : "accept" });
  } else if (kind === "plan_approval" && plan) {
    rejectPlan(step, item, plan, answer.reason);
  } else if (kind === "gate") {
    command(step, sessionId, { type: "reject_gate", reason: answer.reason });
  } else {
    command(step, sessionId, { type: "send", text: answer.reason });
  }
}

/** Of two answers, the second finds the decision gone. `item` is null for the orchestrator's own. */
export function answerDecision(
  step: BacklogStep,
  item: Item | null,
  id: string,
  answer: DecisionAnswer,
  by: Actor,
): void {
  const { decision } = item ?? step.orchestrator;
  if (decision?.id !== id) throw new Refusal(409, `Decision ${id} is no longer open`);
  const { kind } = decision;
  requireFitting(decision, answer);

  closeDecision(step, item, { status: answer.status, by, reason: answer.reason });
  if (item) answerItem(step, item, kind, answer, by);
  else if (answer.status === "approved") approveMilestone(step, kind, answer);
  else rejectMilestone(step, kind, answer.reason, by);
}
