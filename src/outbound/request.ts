export const USER_AGENT = "rondo";
export const REQUEST_TIMEOUT_MS = 20_000;

/**
 * Runs `call` with a signal that fires after a time, unless the call has ended. The timer of `AbortSignal.timeout`
 * cannot be cleared, and would keep an object from hibernating, at a price, until it has run out.
 */
export async function withTimeout<Result>(
  timeoutMs: number,
  call: (signal: AbortSignal) => Promise<Result>,
): Promise<Result> {
  const controller = new AbortController();
  const abort = (): void => controller.abort(new DOMException("The request timed out", "TimeoutError"));
  const timer = setTimeout(abort, timeoutMs);
  // Under Node 20, a `fetch` that is aborted inside a compressed body can stay pending for ever.
  const { signal } = controller;
  const aborted = new Promise<never>((_, reject) =>
    signal.addEventListener("abort", () => reject(signal.reason)),
  );
  try {
    return await Promise.race([call(signal), aborted]);
  } finally {
    clearTimeout(timer);
  }
}

/** Waits for work that goes on by itself if it takes longer than this. */
export async function waitAtMost(patienceMs: number, work: Promise<unknown>): Promise<void> {
  const timer = new AbortController();
  const patience = scheduler.wait(patienceMs, { signal: timer.signal }).catch(() => "The work came first");
  await Promise.race([work, patience]).finally(() => timer.abort());
}
