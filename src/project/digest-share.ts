import type { ProjectShare } from "../core/digest/facts.ts";
import { scheduleStates } from "./schedules/states.ts";
import type { Writer } from "./writer.ts";

/** A change's own time can be a moment earlier than the time at which it joined the outbox. */
const MARGIN_MS = 1000;

/** What the project adds to a digest besides its rows in D1. It first gives D1 the changes that are on their way. */
export async function digestShare(writer: Writer): Promise<ProjectShare> {
  const askedAt = Date.now();
  await writer.recorded();
  const unrecorded = writer.outbox.backlog().find(({ kind }) => kind === "record");
  const states = writer.isActive && !writer.isArchived ? scheduleStates(writer) : [];
  return {
    projectId: writer.projectId,
    hasMoved: writer.hasMoved,
    recordedUntil: unrecorded ? Math.min(askedAt, unrecorded.oldestAt - MARGIN_MS) : askedAt,
    failingSchedules: states.flatMap(({ name, owed }) => (owed?.failure ? { name, ...owed.failure } : [])),
  };
}
