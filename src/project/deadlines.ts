import { log } from "../log.ts";
import { errorMessage } from "../retry/transient.ts";
import { takeUp } from "../telemetry/spans.ts";
import { syncIfDue } from "./intake.ts";
import { scanIfDue } from "./scan.ts";
import { startSchedulesIfDue } from "./schedules/states.ts";
import type { Writer } from "./writer.ts";

const DEADLINES_PER_ALARM = 200;
const FAULT_PAUSE_MS = 60_000;
const ITEM_REST_MS = 86_400_000;

function tick(writer: Writer, id: string, now: number): void {
  try {
    writer.apply(id, { type: "tick" });
  } catch (error) {
    log("error", "deadline failed", { session_id: id, error: errorMessage(error) });
    writer.sessions.setDeadline(id, now + FAULT_PAUSE_MS);
  }
}

/** All that time alone brings about in a project. */
export function meetDeadlines(writer: Writer, now: number): void {
  for (const { id, cause } of writer.sessions.due(now, DEADLINES_PER_ALARM)) {
    takeUp(cause, { name: "deadline", attributes: { "rondo.session_id": id } }, () => tick(writer, id, now));
  }
  scanIfDue(writer, now);
  syncIfDue(writer, now);
  startSchedulesIfDue(writer, now);
  if (writer.memory.pruneDaily(now)) writer.backlog.table.dropRested(now - ITEM_REST_MS);
}
