// Runs in workerd, where the Worker and its objects share one isolate, and so this module.
import { AsyncLocalStorage } from "node:async_hooks";

const realTimeout = globalThis.setTimeout.bind(globalThis);

/** Holds `{ object }` in an object, and `{ isIgnored }` in a request that only looks on. */
export const place = new AsyncLocalStorage();

/** By measure, then by cause: a route, a method or a statement. */
const counts = {};

export function count(measure, cause, amount = 1) {
  if (amount === 0 || place.getStore()?.isIgnored) return;
  counts[measure] ??= {};
  counts[measure][cause] = (counts[measure][cause] ?? 0) + amount;
}

const busy = new Set();

/** The time for which an object cannot hibernate: it has a call to answer, or awaits I/O or a timer. */
export class Stopwatch {
  #holds = new Set();
  #isStopping = false;
  #since = 0;

  constructor(kind) {
    this.kind = kind;
  }

  /** Returns the function that lets go. */
  hold() {
    if (!busy.has(this)) this.#since = performance.now();
    busy.add(this);
    const hold = {};
    this.#holds.add(hold);
    return () => {
      if (!this.#holds.delete(hold) || this.#holds.size > 0 || this.#isStopping) return;
      // After the code that was waiting has run, which may well wait again.
      this.#isStopping = true;
      realTimeout(() => this.#stop(), 0);
    };
  }

  lap() {
    const now = performance.now();
    count("object ms", this.kind, now - this.#since);
    this.#since = now;
  }

  #stop() {
    this.#isStopping = false;
    if (this.#holds.size > 0) return;
    this.lap();
    busy.delete(this);
  }
}

export function holdObject() {
  return place.getStore()?.object?.hold() ?? (() => undefined);
}

/** Something that takes a network's round trip on Cloudflare. */
export async function awaited(kind, call) {
  if (place.getStore()?.object) count("object waits", kind);
  const release = holdObject();
  try {
    return await call();
  } finally {
    release();
  }
}

export function readTally() {
  for (const stopwatch of busy) stopwatch.lap();
  return counts;
}

export async function atRest() {
  while (busy.size > 0) await new Promise((resolve) => realTimeout(resolve, 1));
}
