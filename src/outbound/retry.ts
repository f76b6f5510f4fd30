import { log } from "../log.ts";
import { createRetry, type Retry } from "../retry/retry.ts";

export const USER_AGENT = "rondo";
export const REQUEST_TIMEOUT_MS = 20_000;

const retryInPlace = createRetry({ sleep: (ms) => scheduler.wait(ms), random: Math.random, log });

/** Only short waits happen in place. A longer one is left to the outbox, which lets the object sleep. */
export const retry: Retry = (name, call, options) =>
  retryInPlace(name, call, { initialDelayMs: 500, maxDelayMs: 5000, ...options });
