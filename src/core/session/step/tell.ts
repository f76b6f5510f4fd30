import type { RondoEvent } from "../../model/event/event.ts";
import { PRIORITIES, type Priority } from "../../model/event/types.ts";
import type { Session } from "../../model/live/session.ts";
import { costOf } from "../../model/live/view.ts";
import type { Alert } from "../../model/money/budget.ts";
import { attentionText, type Need } from "../../model/session/need.ts";
import type { NoticeKey, Reaction, ReactionKey } from "../../model/settings/policies/reactions.ts";
import { notifiersFor, type ProjectSettings, sessionUrl } from "../../model/settings/settings.ts";
import { clip } from "../../model/text/outside.ts";
import { iso } from "../../model/text/time.ts";
import type { Effect, Notification } from "./effect.ts";
import type { Step } from "./purpose.ts";
import { emit, tiesOf } from "./step.ts";

export function priorityOf(rule: Reaction): Priority {
  return PRIORITIES.find((priority) => priority.toLowerCase() === rule.priority) ?? "Info";
}

function summaryOf(session: Session): string {
  const { turns, ci_failures } = session.metrics;
  const cost = costOf(session);
  const figures = `Turns: ${turns}. CI failures: ${ci_failures}. Cost: ${cost ? `$${cost}` : "unknown"}.`;
  return `${figures}\n${clip(session.summary, 1500)}`.trim();
}

/** Records the event, and sends it to the reaction's notifiers. An escalation is at least urgent. */
export function tellPerson(
  step: Step,
  key: ReactionKey,
  type: "ReactionTriggered" | "ReactionEscalated" | "AllComplete",
  news: Need | string,
): void {
  const { session, settings } = step;
  const message = typeof news === "string" ? news : attentionText(session.id, news);
  const rule = settings.reactions[key];
  const priority = type === "ReactionEscalated" && rule.priority !== "critical" ? "Urgent" : priorityOf(rule);
  const event = emit(step, type, message, { reaction: key, action: "notify" }, priority);
  if (!rule.enabled) return;

  const text = rule.action === "notify" && rule.message ? `${rule.message}\n${message}` : message;
  sendOut(step, key, event, { message: text, summary: rule.include_summary ? summaryOf(session) : null });
}

/** Tells a person of a need that no reaction of its own covers. `record` remembers that they have been told. */
export function escalateOnce(step: Step, record: { told: boolean }, need: Need): void {
  if (!record.told) tellPerson(step, "agent-stuck", "ReactionEscalated", need);
  record.told = true;
}

function budgetNews(level: Alert["level"]): Pick<RondoEvent, "event_type" | "priority" | "data"> {
  const data = { reaction: "budget", action: "notify", level };
  return level === "spent"
    ? { event_type: "ReactionEscalated", priority: "Urgent", data }
    : { event_type: "ReactionTriggered", priority: "Action", data };
}

export function tellOfBudget(step: Step, level: Alert["level"], message: string): void {
  const { event_type, data, priority } = budgetNews(level);
  sendOut(step, "budget", emit(step, event_type, message, data, priority), { message, summary: null });
}

export function tellOfBrake(step: Step, message: string): void {
  const event = emit(step, "ReactionTriggered", message, { reaction: "brake", action: "notify" }, "Action");
  sendOut(step, "brake", event, { message, summary: null });
}

/** Tells of a budget alert for spending that no live session has caused, such as a review on somebody's own machine. */
export function budgetNotice(
  settings: ProjectSettings,
  { level, message }: Alert,
  { id, now }: { id: string; now: number },
): { event: RondoEvent; effects: Effect[] } {
  const about = { id, project_id: settings.id, session_id: null, timestamp: iso(now), message };
  const event = { ...about, ...budgetNews(level) };
  const links = { title: settings.name, url: settings.dashboard_url, pr_url: null, summary: null };
  const notification: Notification = { ...about, ...links, reaction: "budget", priority: event.priority };
  const effects = notifiersFor(settings, "budget").map(
    ({ name }): Effect => ({ type: "notify", notifier: name, userId: null, notification }),
  );
  return { event, effects };
}

function sendOut(
  step: Step,
  key: NoticeKey,
  event: RondoEvent,
  texts: Pick<Notification, "message" | "summary">,
): void {
  const { session, settings } = step;
  const isAboutProject = event.event_type === "AllComplete";
  const notification: Notification = {
    id: event.id,
    reaction: key,
    priority: event.priority,
    project_id: session.projectId,
    session_id: session.id,
    title: isAboutProject ? settings.name : `${settings.name}: ${session.title}`,
    ...texts,
    url: isAboutProject ? settings.dashboard_url : sessionUrl(settings, session.id),
    pr_url: isAboutProject ? null : (tiesOf(step).pull?.url ?? null),
    timestamp: event.timestamp,
  };
  for (const { name } of notifiersFor(settings, key)) {
    step.effects.push({ type: "notify", notifier: name, userId: session.userId, notification });
  }
}
