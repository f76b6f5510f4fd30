import type { SessionView } from "../core/model/session/session.ts";
import type { Effect } from "../core/session/step/effect.ts";
import type { Decided } from "../core/session/step/purpose.ts";
import { log } from "../log.ts";
import { currentCause } from "../telemetry/cause.ts";

/** A job carries the request that caused it through the queue, to the runner. */
export function withCause(effect: Effect): Effect {
  const cause = currentCause();
  if (effect.type !== "enqueue" || !cause) return effect;
  return {
    ...effect,
    ticket: { ...effect.ticket, request_id: cause.requestId, traceparent: cause.traceparent },
  };
}

/** Only kinds and ids: an event's message may quote a prompt. */
export function logDecision(organizationId: string, view: SessionView, { events, effects }: Decided): void {
  const [job] = effects.flatMap((effect) => (effect.type === "enqueue" ? effect.ticket.job_id : []));
  if (events.length === 0 && !job) return;
  log("info", "session changed", {
    organization_id: organizationId,
    project_id: view.project_id,
    session_id: view.id,
    status: view.status,
    events: events.map(({ event_type }) => event_type),
    job,
  });
}
