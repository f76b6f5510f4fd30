import { log } from "../log.ts";
import { BACKOFF } from "../retry/backoff.ts";
import { createRetry, type Retry } from "../retry/retry.ts";

const retryInPlace = createRetry({ sleep: (ms) => scheduler.wait(ms), random: Math.random, log });

export const retry: Retry = (name, call, options) =>
  retryInPlace(name, call, { ...BACKOFF.workerCall, ...options });
