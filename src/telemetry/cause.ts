import { AsyncLocalStorage } from "node:async_hooks";

/** The request that the present work comes from. It goes along into objects, outbox rows, deadlines and jobs. */
export interface Cause {
  requestId: string;
  /** The span that is open, if the work is traced. */
  traceparent?: string;
  /** A deadline that is set for before this time still belongs to the request. */
  followedUntil?: number;
}

const storage = new AsyncLocalStorage<Cause | undefined>();

export function currentCause(): Cause | undefined {
  return storage.getStore();
}

export function under<Result>(cause: Cause | undefined, call: () => Result): Result {
  return storage.run(cause, call);
}

/** For a column. */
export function storedCause(): string | null {
  const cause = currentCause();
  return cause ? JSON.stringify(cause) : null;
}

/** For a deadline's column. Polls follow one another for ever, so most deadlines belong to no request. */
export function storedCauseAt(dueAt: number): string | null {
  return dueAt <= (currentCause()?.followedUntil ?? 0) ? storedCause() : null;
}
