import type { Decision } from "../../model/backlog/decision.ts";
import { planText } from "../../model/plan/text.ts";
import type { DecisionKind } from "../../model/settings/policies/approvals.ts";
import { fullName } from "../../model/settings/repositories.ts";
import { issueRepository } from "../../model/settings/services/tracker.ts";
import { decisionUrl, notifiersFor } from "../../model/settings/settings.ts";
import { defuse, shorten } from "../../model/text/markdown.ts";
import { clip, oneLine } from "../../model/text/outside.ts";
import { iso } from "../../model/text/time.ts";
import type { Notification } from "../../session/step/effect.ts";
import type { Actor, DecisionHolder, Item } from "./state.ts";
import { type BacklogStep, emit, type InboxStep } from "./step.ts";

const MAX_DETAIL = 50_000;
const MAX_PLAN_IN_COMMENT = 30_000;

/** What the state asks of a person. It is asked once for each `key`. */
export interface BacklogQuestion {
  kind: DecisionKind;
  key: string;
  title: string;
  detail: string;
  /** Its session has told a person already, or nobody is waiting for the answer. */
  isQuiet?: boolean;
  /** `auto_approve` does not apply. */
  needsPerson?: boolean;
}

export function isAutomatic({ settings }: BacklogStep, { kind, needsPerson }: BacklogQuestion): boolean {
  return !needsPerson && settings.auto_approve.some((approved) => approved === kind);
}

/** An issue can be public, so it gets no reason or log, and a plan only if the code is in the same repository. */
function commentOn(step: BacklogStep, item: Item, decision: Decision): void {
  const { tracker_config, scm_config: scm } = step.settings;
  const tracker = issueRepository(tracker_config);
  const repository = item.issue.repository.toLowerCase();
  if (!tracker || fullName(tracker) !== repository) return;

  const { id, kind, status, decided_by } = decision;
  const what = `**Rondo: ${kind.replace("_", " ")}**`;
  const opening =
    status === "open"
      ? `${what} is waiting. Answer with \`/rondo approve\` or \`/rondo reject REASON\`, or see \`rondo inbox show ${id}\`.`
      : `${what} was ${status}${decided_by ? ` by ${defuse(decided_by)}` : ""}.`;
  const plan = kind === "plan_approval" && scm && fullName(scm.config) === repository ? item.plan : null;
  const body = plan ? [shorten(planText(`Plan, version ${plan.version}`, plan), MAX_PLAN_IN_COMMENT)] : [];
  step.effects.push({
    type: "comment_decision",
    issueId: item.issue.id,
    text: [opening, ...body].join("\n\n"),
  });
}

export function notify(step: InboxStep, decision: Decision, userId: string | null): void {
  const { settings } = step;
  const { id, kind, title, session_id } = decision;
  const notification: Notification = {
    id,
    reaction: "decision",
    priority: kind === "escalation" ? "Urgent" : "Action",
    project_id: settings.id,
    session_id,
    title: `${settings.name}: ${kind.replace("_", " ")}`,
    message: `${title}. See \`rondo inbox show ${id}\`.`,
    summary: null,
    url: decisionUrl(settings, id),
    pr_url: null,
    timestamp: decision.created_at,
  };
  for (const { name } of notifiersFor(settings, "decision")) {
    step.effects.push({ type: "notify", notifier: name, userId, notification, sessionId: id });
  }
}

/** Puts a new decision in the inbox. Whoever holds it keeps the result. */
export function recordOpening(
  step: InboxStep,
  { title, detail, ...about }: Pick<Decision, "kind" | "title" | "detail"> & Partial<Decision>,
): Decision {
  const decision: Decision = {
    id: `dec-${step.randomId(12)}`,
    project_id: step.settings.id,
    status: "open",
    title: oneLine(title, 400),
    detail: clip(detail, MAX_DETAIL),
    item_id: null,
    plan_id: null,
    session_id: null,
    milestone: null,
    created_at: iso(step.now),
    decided_at: null,
    decided_by: null,
    reason: null,
    ...about,
  };
  step.decisions.push(decision);
  emit(step, "DecisionOpened", decision.title, { decision_id: decision.id, kind: decision.kind }, "Action");
  return decision;
}

/** Null for a decision that is withdrawn. */
type GivenAnswer = { status: "approved" | "rejected"; by: Actor; reason?: string } | null;

/** Takes a decision out of the inbox. */
export function recordAnswer(step: InboxStep, open: Decision, answer: GivenAnswer): Decision {
  const decision: Decision = {
    ...open,
    status: answer?.status ?? "withdrawn",
    decided_at: iso(step.now),
    decided_by: answer?.by.name ?? null,
    reason: answer?.reason ?? null,
  };
  step.decisions.push(decision);

  const { id, kind, status, decided_by } = decision;
  const message = `${kind} ${id} is ${status}${decided_by ? `, by ${decided_by}` : ""}`;
  emit(step, "DecisionClosed", message, { decision_id: id, kind, status, decided_by });
  return decision;
}

/** `item` is null for the orchestrator's own decisions. */
export function openDecision(step: BacklogStep, item: Item | null, question: BacklogQuestion): void {
  const { orchestrator } = step;
  const { kind, key, title, detail } = question;
  const decision = recordOpening(step, {
    kind,
    title,
    detail,
    item_id: item?.id ?? null,
    plan_id: item?.plan?.id ?? null,
    session_id: item?.work?.progress?.sessionId ?? null,
    milestone: (item ?? orchestrator).milestone?.version || null,
  });
  (item ?? orchestrator).decision = { ...decision, key };
  if (isAutomatic(step, question)) return;

  if (!question.isQuiet) notify(step, decision, item?.userId ?? orchestrator.milestone?.userId ?? null);
  if (item && !item.plan?.imported) commentOn(step, item, decision);
}

export function decisionOf({ decision }: DecisionHolder): Decision | null {
  if (!decision) return null;
  const { key: _key, ...view } = decision;
  return view;
}

/** Does nothing where none is open. */
export function closeDecision(step: BacklogStep, item: Item | null, answer: GivenAnswer): void {
  const holder = item ?? step.orchestrator;
  const open = decisionOf(holder);
  if (!open) return;
  const decision = recordAnswer(step, open, answer);
  if (answer) holder.answered = holder.decision?.key ?? null;
  holder.decision = null;
  if (item && !item.plan?.imported) commentOn(step, item, decision);

  const { milestone } = step.orchestrator;
  const isMilestones = milestone && (!item || item.milestone?.id === milestone.id);
  if (answer && isMilestones && step.settings.restart.restartPolicy === "manual") milestone.isHeld = true;
}
