import type { RondoEvent } from "../../model/event/event.ts";
import type { EventType, Priority } from "../../model/event/types.ts";
import type { Message, PurposeState, Session } from "../../model/live/session.ts";
import type { MessageView } from "../../model/session/session.ts";
import { iso } from "../../model/text/time.ts";
import type { Context, Purpose, Step, Ties } from "./purpose.ts";

/** Begins a decision on a copy of the session. */
export function beginStep<State extends PurposeState>(
  stored: Session<State>,
  rules: Purpose,
  context: Context,
): Step<State> {
  const session: Session<State> = JSON.parse(JSON.stringify(stored));
  const outputs = { events: [], messages: [], costs: [], reviews: [], effects: [] };
  return { ...context, ...outputs, session, purpose: session.purpose, rules };
}

export function tiesOf({ rules, purpose }: Step): Ties {
  return rules.ties?.(purpose) ?? {};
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

export function queueMessage(step: Step, source: string, text: string, place?: string): void {
  const message = { ...createMessage(step, source, text), ...(place && { place }) };
  step.session.queue.push(message);
  recordMessage(step, message, "queued");
}

/** Padded, so that ids sort in the order in which they were made. */
function nextId(session: Session): string {
  session.serial += 1;
  return `${session.id}-${String(session.serial).padStart(6, "0")}`;
}
