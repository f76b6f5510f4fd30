import type { QueuedJob } from "../core/fleet/queue.ts";
import type { Ticket } from "../core/fleet/ticket.ts";
import { log } from "../log.ts";
import { currentCause } from "../telemetry/cause.ts";
import { goOn } from "../telemetry/spans.ts";

/** New settings bring a new ticket for the same job, which still belongs to the request that first queued it. */
export function keepingCause(ticket: Ticket, earlier: QueuedJob | undefined): Ticket {
  if (!earlier) return ticket;
  return { ...ticket, request_id: earlier.ticket.request_id, traceparent: earlier.ticket.traceparent };
}

/** Records the job's wait, and has the runner's spans go under that one. */
export function noteLease({ ticket, lease }: QueuedJob): void {
  const { request_id: requestId, traceparent, job_id: job, queuedAt } = ticket;
  if (!requestId || !lease) return;
  const attributes = { "rondo.job_id": job, "rondo.runner_id": lease.runnerId };
  goOn({ requestId, traceparent }, { name: "queue", startedAt: queuedAt, attributes }, (span) => {
    if (span) ticket.traceparent = currentCause()?.traceparent;
    log("info", "job leased", { job, runner_id: lease.runnerId, waited_ms: lease.at - queuedAt });
  });
}
