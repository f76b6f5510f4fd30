import type { RondoEvent } from "../model/event/event.ts";
import type { EventType, Priority } from "../model/event/types.ts";
import type { CostEntry } from "../model/money/entry.ts";
import type { Review } from "../model/review/review.ts";
import type { MessageView } from "../model/session/session.ts";
import type { ProjectSettings } from "../model/settings/settings.ts";
import type { Effect } from "./effect.ts";
import type { Message, Session } from "./session.ts";

/** What a decision may know besides the session. */
export interface Context {
  now: number;
  settings: ProjectSettings;
  lastWebhookAt: number | null;
  hasOtherLiveSessions: boolean;
  /** Of all sessions of its milestone, if it has one. */
  milestoneRestarts?: number;
}

/** A decision in the making. Rules change its own copy of the session, and add to what leaves with it. */
export interface Step extends Context {
  session: Session;
  events: RondoEvent[];
  messages: MessageView[];
  costs: CostEntry[];
  reviews: Review[];
  effects: Effect[];
  /** What a person must do, most urgent first. */
  needs: string[];
}

export function beginStep(session: Session, context: Context): Step {
  session.wakeAt = null;
  return { ...context, session, events: [], messages: [], costs: [], reviews: [], effects: [], needs: [] };
}

export function emit(
  step: Step,
  type: EventType,
  message: string,
  data: RondoEvent["data"] = {},
  priority: Priority = "Info",
): RondoEvent {
  const event = {
    id: nextId(step.session),
    event_type: type,
    priority,
    session_id: step.session.id,
    project_id: step.session.projectId,
    timestamp: iso(step.now),
    message,
    data,
  };
  step.events.push(event);
  return event;
}

/** Whether that moment has come. If not, the session is woken then. */
export function reached(step: Step, at: number): boolean {
  if (step.now >= at) return true;
  step.session.wakeAt = Math.min(step.session.wakeAt ?? Number.POSITIVE_INFINITY, Math.ceil(at));
  return false;
}

export function createMessage(step: Step, source: string, text: string): Message {
  return { id: nextId(step.session), source, text, createdAt: step.now };
}

export function recordMessage(step: Step, message: Message, state: MessageView["state"]): void {
  step.messages.push({
    id: message.id,
    session_id: step.session.id,
    source: message.source,
    text: message.text,
    state,
    created_at: iso(message.createdAt),
    delivered_at: state === "delivered" ? iso(step.now) : null,
  });
}

export function queueMessage(step: Step, source: string, text: string): void {
  const message = createMessage(step, source, text);
  step.session.queue.push(message);
  recordMessage(step, message, "queued");
}

export function iso(time: number): string {
  return new Date(time).toISOString();
}

/** Padded, so that ids sort in the order in which they were made. */
function nextId(session: Session): string {
  session.serial += 1;
  return `${session.id}-${String(session.serial).padStart(6, "0")}`;
}
