/** Runs `call` with a signal that also fires after a time. The call decides how soon it then ends. */
export async function withDeadline<Result>(
  timeoutMs: number,
  outer: AbortSignal,
  call: (signal: AbortSignal) => Promise<Result>,
): Promise<Result> {
  outer.throwIfAborted();
  const controller = new AbortController();
  const abort = (): void => controller.abort(outer.reason ?? new Error("The request timed out"));
  const timer = setTimeout(abort, Math.min(timeoutMs, 2 ** 31 - 1));
  outer.addEventListener("abort", abort);
  try {
    return await call(controller.signal);
  } finally {
    clearTimeout(timer);
    outer.removeEventListener("abort", abort);
  }
}

/**
 * As `withDeadline`, but it rejects as soon as the signal fires, without waiting for the call. Under Node 20, a `fetch`
 * that is aborted inside a compressed body can stay pending for ever.
 */
export function within<Result>(
  timeoutMs: number,
  outer: AbortSignal,
  call: (signal: AbortSignal) => Promise<Result>,
): Promise<Result> {
  return withDeadline(timeoutMs, outer, (signal) => {
    return new Promise<Result>((resolve, reject) => {
      signal.addEventListener("abort", () => reject(signal.reason));
      call(signal).then(resolve, reject);
    });
  });
}
