import type { Context } from "hono";
import { Refusal } from "../../core/model/refusal.ts";
import type { Token } from "../../store/accounts/tokens.ts";
import type { Api } from "../route.ts";

const WINDOW_MS = 60_000;
const REQUESTS_PER_MINUTE = 12_000;
/** A runner reports for all of its slots. */
const RUNNER_FACTOR = 5;
const MAX_CALLERS = 50_000;

export function addressOf(c: Context<Api>): string {
  return c.req.header("cf-connecting-ip") ?? "unknown";
}

export function refuseFor(c: Context<Api>, waitMs: number, reason: string): Refusal {
  const seconds = Math.ceil(waitMs / 1000);
  c.header("retry-after", String(seconds));
  return new Refusal(429, `${reason}. Try again in ${seconds} seconds`);
}

/** Counts in the isolate's memory, which costs a request nothing. Each isolate of a deployment counts alone. */
class PerMinute {
  /** In the order of their ends. */
  readonly #windows = new Map<string, { endsAt: number; count: number }>();
  readonly #what: string;
  readonly #limit: number;

  constructor(what: string, limit: number) {
    this.#what = what;
    this.#limit = limit;
  }

  /** Refuses a caller who is at the limit. */
  check(c: Context<Api>, caller: string, limit = this.#limit): void {
    const now = Date.now();
    for (const [key, { endsAt }] of this.#windows) {
      if (endsAt > now && this.#windows.size < MAX_CALLERS) break;
      this.#windows.delete(key);
    }
    const window = this.#windows.get(caller);
    if (window && window.count >= limit) {
      throw refuseFor(c, window.endsAt - now, `Too many ${this.#what}: the limit is ${limit} a minute`);
    }
  }

  count(c: Context<Api>, caller: string, limit = this.#limit): void {
    this.check(c, caller, limit);
    const { endsAt, count } = this.#windows.get(caller) ?? { endsAt: Date.now() + WINDOW_MS, count: 0 };
    this.#windows.set(caller, { endsAt, count: count + 1 });
  }
}

const requests = new PerMinute("requests", REQUESTS_PER_MINUTE);
export const wrongTokens = new PerMinute("wrong tokens", 300);
export const deviceCodeUses = new PerMinute("device codes", 30);

/** By token, or by address on a route that takes none. */
export function limitRequests(c: Context<Api>, token: Token | null): void {
  const chosen = Number(c.env.RONDO_RATE_LIMIT);
  const limit = chosen > 0 ? chosen : REQUESTS_PER_MINUTE;
  requests.count(c, token?.id ?? addressOf(c), token?.kind === "runner" ? limit * RUNNER_FACTOR : limit);
}
