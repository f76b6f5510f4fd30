import { httpErrorIn } from "./transient.ts";

/** How the pauses between attempts grow. */
export interface Backoff {
  /** Counts the first attempt. */
  maxAttempts: number;
  initialDelayMs: number;
  backoffFactor: number;
  maxDelayMs: number;
  /** Each delay is shortened by up to this share, so that callers who failed together do not return together. */
  jitter: number;
}

const DOUBLING = { maxAttempts: Number.POSITIVE_INFINITY, backoffFactor: 2, jitter: 0.25 };
/** For a wait whose whole length is promised, or that has no crowd of callers to spread out. */
const EXACT = { ...DOUBLING, jitter: 0 };

/** Every back-off outside the core, which sets deadlines and never pauses. */
export const BACKOFF = {
  /** A call to another service. */
  call: { ...DOUBLING, maxAttempts: 3, initialDelayMs: 1000, maxDelayMs: 60_000 },
  /** The same in the Worker, which leaves a longer wait to the outbox so that the object can sleep. */
  workerCall: { ...DOUBLING, maxAttempts: 3, initialDelayMs: 500, maxDelayMs: 5000 },
  /** A task of the outbox. Its route says how many attempts it gets. */
  outbox: { ...DOUBLING, initialDelayMs: 1000, maxDelayMs: 300_000 },
  /** A batch of spans on its way to the collector. The first pause gathers the batch. */
  spans: { ...EXACT, maxAttempts: 3, initialDelayMs: 1000, maxDelayMs: 4000 },

  /** The event stream, a terminal's socket or a runner's sync, after the server was lost. */
  reconnect: { ...DOUBLING, initialDelayMs: 250, maxDelayMs: 5000 },
  /** A runner's socket. The runner polls while it has none, so there is no hurry. */
  doorbell: { ...DOUBLING, initialDelayMs: 250, maxDelayMs: 30_000 },
  /** The SSH tunnel to a host. */
  tunnel: { ...DOUBLING, initialDelayMs: 250, maxDelayMs: 10_000 },

  /** A job's call to the server, which waits out an outage of any length. */
  jobCall: { ...DOUBLING, initialDelayMs: 200, maxDelayMs: 3000 },
  /** A fault of the runner's machine, which is waited out for about a minute. */
  jobFault: { ...EXACT, maxAttempts: 5, initialDelayMs: 1000, backoffFactor: 4, maxDelayMs: 40_000 },
  /** A lock that another git holds in the same repository. */
  gitLock: { ...EXACT, maxAttempts: 8, initialDelayMs: 50, maxDelayMs: 3200 },
  /** A git remote that is down. */
  gitOutage: { ...EXACT, initialDelayMs: 2000, maxDelayMs: 30_000 },

  /** A session's command whose answer was lost. */
  lostAnswer: { ...EXACT, maxAttempts: 5, initialDelayMs: 500, backoffFactor: 2.5, maxDelayMs: 5000 },
  /** One of a command's many requests, which waits out a rate limit or a restart. */
  longCommand: { ...DOUBLING, maxAttempts: 4, initialDelayMs: 1000, maxDelayMs: 120_000 },
  /** A command that looks at work in progress, more slowly while nothing changes. */
  progress: { ...EXACT, initialDelayMs: 100, backoffFactor: 1.3, maxDelayMs: 2000 },
  /** What follows the event stream, when its own step has failed: the terminal UI and the NATS bridge. */
  follower: { ...EXACT, initialDelayMs: 500, maxDelayMs: 1000 },
} satisfies Record<string, Backoff>;

/** The pause after a failed attempt, counted from 1. It is never shorter than the error's `Retry-After`. */
export function delayMs(backoff: Backoff, attempt: number, error?: unknown, random = Math.random()): number {
  const { initialDelayMs, backoffFactor, maxDelayMs, jitter } = backoff;
  const fullMs = Math.min(initialDelayMs * backoffFactor ** (attempt - 1), maxDelayMs);
  return Math.max(Math.round(fullMs * (1 - jitter * random)), httpErrorIn(error)?.retryAfterMs ?? 0);
}
