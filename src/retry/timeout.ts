type AbortableCall<Result> = (signal: AbortSignal) => Promise<Result>;

/**
 * Runs `call` with a signal that fires after a time, or with `outer`. The call decides how soon it then ends. The timer
 * of `AbortSignal.timeout` cannot be cleared, and would keep an object from hibernating, at a price, until it has run out.
 */
export async function withDeadline<Result>(
  timeoutMs: number,
  call: AbortableCall<Result>,
  outer?: AbortSignal,
): Promise<Result> {
  outer?.throwIfAborted();
  const controller = new AbortController();
  const abort = (): void =>
    controller.abort(outer?.reason ?? new DOMException("The request timed out", "TimeoutError"));
  const timer = setTimeout(abort, Math.min(timeoutMs, 2 ** 31 - 1));
  outer?.addEventListener("abort", abort);
  try {
    return await call(controller.signal);
  } finally {
    clearTimeout(timer);
    outer?.removeEventListener("abort", abort);
  }
}

/**
 * As `withDeadline`, but it rejects as soon as the signal fires, without waiting for the call. Under Node 20, a `fetch`
 * that is aborted inside a compressed body can stay pending for ever.
 */
export function withTimeout<Result>(
  timeoutMs: number,
  call: AbortableCall<Result>,
  outer?: AbortSignal,
): Promise<Result> {
  const race: AbortableCall<Result> = (signal) =>
    new Promise((resolve, reject) => {
      signal.addEventListener("abort", () => reject(signal.reason));
      call(signal).then(resolve, reject);
    });
  return withDeadline(timeoutMs, race, outer);
}
