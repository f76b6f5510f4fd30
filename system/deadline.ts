/** Under Node 20, a `fetch` that is aborted inside a compressed body can stay pending for ever. This does not. */
function untilAborted<Result>(signal: AbortSignal, call: Promise<Result>): Promise<Result> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason);
    if (signal.aborted) abort();
    signal.addEventListener("abort", abort);
    call.then(resolve, reject).finally(() => signal.removeEventListener("abort", abort));
  });
}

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

/** For a request, which is given up at once. */
export function within<Result>(
  timeoutMs: number,
  outer: AbortSignal,
  call: (signal: AbortSignal) => Promise<Result>,
): Promise<Result> {
  return withDeadline(timeoutMs, outer, (signal) => untilAborted(signal, call(signal)));
}
