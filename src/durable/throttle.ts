import { createDurable, proxyDurable } from "itty-durable";
import type { Env } from "../env.ts";

/** A pause or a count that callers share by name: sign-in attempts, and one forge token's back-off. */
export class Throttle extends createDurable() {
  pausedUntil = 0;
  windowStart = 0;
  count = 0;

  async pause(until: number): Promise<number> {
    this.pausedUntil = Math.max(this.pausedUntil, until);
    await this.persist();
    return this.waitMs();
  }

  waitMs(): number {
    return Math.max(0, this.pausedUntil - Date.now());
  }

  /** Counts a failure. The one that reaches the limit begins a pause for the rest of the window. */
  async strike(limit: number, windowMs: number): Promise<number> {
    if (Date.now() >= this.windowStart + windowMs) Object.assign(this, { windowStart: Date.now(), count: 0 });
    this.count += 1;
    return this.pause(this.count >= limit ? this.windowStart + windowMs : 0);
  }
}

/** Each call answers with the milliseconds that are left of the pause. */
export interface SharedThrottle {
  pause(until: number): Promise<number>;
  waitMs(): Promise<number>;
  strike(limit: number, windowMs: number): Promise<number>;
}

/** The name and arguments travel in a header, so they must be ASCII. */
export function throttle(env: Env, name: string): SharedThrottle {
  const stub = (): SharedThrottle =>
    proxyDurable(env.THROTTLE, { parse: true }).get(encodeURIComponent(name));
  return {
    pause: (until) => stub().pause(until),
    waitMs: () => stub().waitMs(),
    strike: (limit, windowMs) => stub().strike(limit, windowMs),
  };
}
