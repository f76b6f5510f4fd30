import { BACKOFF, type Backoff, delayMs } from "./backoff.ts";
import { errorMessage, isTransient } from "./transient.ts";

interface RetryPolicy extends Backoff {
  /** False retries every error. */
  transientOnly: boolean;
}

const LEAST = [
  ["maxAttempts", 1],
  ["initialDelayMs", 0],
  ["backoffFactor", 1],
  ["maxDelayMs", 0],
] as const;

export interface RetryOptions<T> extends Partial<RetryPolicy> {
  /** For a write that may have succeeded: looks for its result before each repeat. */
  findResult?: () => Promise<T | undefined>;
}

export interface RetryEnvironment {
  sleep(ms: number): Promise<void>;
  random(): number;
  log(level: "warn" | "error", message: string, fields: Record<string, unknown>): void;
}

export type Retry = <T>(name: string, call: () => Promise<T>, options?: RetryOptions<T>) => Promise<T>;

/** Every attempt failed. `cause` is the last error. */
export class RetryError extends Error {
  override name = "RetryError";
  readonly attempts: number;

  constructor(operation: string, attempts: number, cause: unknown) {
    const count = attempts === 1 ? "1 attempt" : `${attempts} attempts`;
    super(`${operation} failed after ${count}: ${errorMessage(cause)}`, { cause });
    this.attempts = attempts;
  }
}

/**
 * The one way to call outside. A permanent error is thrown as it is. A `Retry-After` beyond
 * `maxDelayMs` ends the attempts at once, and leaves the long wait to the caller.
 */
export function createRetry({ sleep, random, log }: RetryEnvironment): Retry {
  return async (name, call, { findResult, ...overrides } = {}) => {
    const policy = { ...BACKOFF.call, transientOnly: true, ...overrides };
    for (const [key, least] of LEAST) {
      if (!(policy[key] >= least)) throw new RangeError(`${name}: ${key} must be at least ${least}`);
    }

    for (let attempt = 1; ; attempt++) {
      try {
        const found = attempt > 1 ? await findResult?.() : undefined;
        return found === undefined ? await call() : found;
      } catch (error) {
        const fields = {
          function: name,
          attempt,
          max_attempts: policy.maxAttempts,
          error: errorMessage(error),
          error_type: error instanceof Error ? error.name : typeof error,
        };
        if (policy.transientOnly && !isTransient(error)) {
          log("error", "permanent failure", fields);
          throw error;
        }

        const delay = delayMs(policy, attempt, error, random());
        if (attempt >= policy.maxAttempts || delay > policy.maxDelayMs) {
          log("error", "out of attempts", {
            ...fields,
            stack: error instanceof Error ? error.stack : undefined,
          });
          throw new RetryError(name, attempt, error);
        }
        log("warn", "retrying", { ...fields, delay_ms: delay });
        await sleep(delay);
      }
    }
  };
}
