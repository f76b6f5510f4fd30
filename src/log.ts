import { maskForms } from "./core/model/vault/mask.ts";
import { currentCause } from "./telemetry/cause.ts";
import { parseTraceparent } from "./trace/traceparent.ts";

const LEVELS = ["debug", "info", "warn", "error"] as const;
export type Level = (typeof LEVELS)[number];

let lowest: Level = "info";

export function setLogLevel(name = ""): void {
  const level = LEVELS.find((each) => each === name.trim().toLowerCase());
  lowest = level ?? "info";
  if (name && !level) log("warn", `RONDO_LOG_LEVEL must be one of ${LEVELS.join(", ")}`);
}

/** One JSON line, which Workers Logs indexes by field. Callers pass no credential, and the mask is a second guard. */
export function log(level: Level, message: string, fields: Record<string, unknown> = {}): void {
  if (LEVELS.indexOf(level) < LEVELS.indexOf(lowest)) return;
  const cause = currentCause();
  const trace = parseTraceparent(cause?.traceparent);
  const ids = { request_id: cause?.requestId, trace_id: trace?.traceId };
  const line = { level, time: new Date().toISOString(), message, ...ids, ...fields };
  console[level](
    JSON.stringify(line, (_key, value) => (typeof value === "string" ? maskForms(value) : value)),
  );
}
