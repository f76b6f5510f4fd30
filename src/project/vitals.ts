import type { LaneBacklog } from "../durable/outbox.ts";
import type { Writer } from "./writer.ts";

export interface ProjectVitals {
  isActive: boolean;
  outbox: LaneBacklog[];
  nextDeadlineAt: number | null;
  lastWebhookAt: number | null;
}

export function vitalsOf({ isActive, outbox, sessions, memory }: Writer): ProjectVitals {
  return {
    isActive,
    outbox: outbox.backlog(),
    nextDeadlineAt: sessions.nextDueAt(),
    lastWebhookAt: memory.lastWebhookAt(),
  };
}
