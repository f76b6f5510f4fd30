import { describe, expect, it } from "vitest";
import { BACKOFF, delayMs } from "../../../src/retry/backoff.ts";
import { HttpError } from "../../../src/retry/transient.ts";

const pausesOf = (backoff, count) => Array.from({ length: count }, (_, at) => delayMs(backoff, at + 1));

describe("the named back-offs", () => {
  it.for([
    ["jobFault", [1000, 4000, 16_000, 40_000]],
    ["gitLock", [50, 100, 200, 400, 800, 1600, 3200]],
    ["lostAnswer", [500, 1250, 3125, 5000]],
  ])("%s gives up after its last pause", ([name, pauses]) => {
    expect(pausesOf(BACKOFF[name], BACKOFF[name].maxAttempts - 1)).toEqual(pauses);
  });

  it.for(Object.keys(BACKOFF))("%s stays under its cap however long an outage lasts", (name) => {
    const { maxDelayMs, jitter } = BACKOFF[name];
    expect(delayMs(BACKOFF[name], 100_000, null, 0)).toBe(maxDelayMs);
    expect(delayMs(BACKOFF[name], 100_000, null, 1)).toBe(maxDelayMs * (1 - jitter));
  });

  it("waits as long as the service asks, also beyond the cap", () => {
    const limited = new HttpError(429, "Slow down", { retryAfterMs: 90_000 });
    expect(delayMs(BACKOFF.reconnect, 1, limited)).toBe(90_000);
  });
});
