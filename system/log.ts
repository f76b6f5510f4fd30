import { setTimeout as sleep } from "node:timers/promises";
import { createRetry, type Retry } from "../src/retry/retry.ts";

export type Log = (
  level: "info" | "warn" | "error",
  message: string,
  fields?: Record<string, unknown>,
) => void;

/** One line of JSON per entry. */
export function createLog(write: (line: string) => void): Log {
  return (level, message, fields) => write(JSON.stringify({ time: new Date(), level, message, ...fields }));
}

/** The signal cuts a wait between attempts short. */
export function retryUntil(signal: AbortSignal, log: Log): Retry {
  return createRetry({
    sleep: (ms) => sleep(ms, undefined, { signal }),
    random: Math.random,
    log: (level, message, fields) => signal.aborted || log(level, message, fields),
  });
}
