import { describe, expect, it, vi } from "vitest";
import { createRetry, RetryError } from "../../../src/retry/retry.ts";
import { HttpError, isTransient, parseRetryAfterMs } from "../../../src/retry/transient.ts";

function setUp(random = 0) {
  const sleeps = [];
  const lines = [];
  const retry = createRetry({
    sleep: async (ms) => void sleeps.push(ms),
    random: () => random,
    log: (level, _message, fields) => lines.push({ level, ...fields }),
  });
  return { retry, sleeps, lines };
}

const down = new HttpError(503, "Down");
const failing = (error = down) => vi.fn().mockRejectedValue(error);

describe("retry", () => {
  it("makes three attempts, one and two seconds apart, logs each, and keeps the cause", async () => {
    const { retry, sleeps, lines } = setUp();
    const error = await retry("Reading", failing()).catch((thrown) => thrown);

    expect(error).toBeInstanceOf(RetryError);
    expect(error).toMatchObject({ message: "Reading failed after 3 attempts: Down", attempts: 3 });
    expect(error.cause).toBe(down);
    await expect(retry("Reading", failing(), { initialDelayMs: -1 })).rejects.toThrow("must be at least 0");
    expect(sleeps).toEqual([1000, 2000]);
    const fields = { function: "Reading", max_attempts: 3, error: "Down", error_type: "HttpError" };
    expect(lines).toEqual([
      { ...fields, level: "warn", attempt: 1, delay_ms: 1000 },
      { ...fields, level: "warn", attempt: 2, delay_ms: 2000 },
      { ...fields, level: "error", attempt: 3, stack: down.stack },
    ]);
  });

  it.for([
    [0, [500, 1500, 4000, 4000]],
    [1, [375, 1125, 3000, 3000]],
  ])("grows the delay by the factor up to the cap, less jitter (random %i)", async ([random, expected]) => {
    const { retry, sleeps } = setUp(random);
    const policy = { maxAttempts: 5, initialDelayMs: 500, backoffFactor: 3, maxDelayMs: 4000 };
    await expect(retry("Reading", failing(), policy)).rejects.toThrow("5 attempts");
    expect(sleeps).toEqual(expected);
  });

  it("throws a permanent error as it is, unless told to retry everything", async () => {
    const { retry, sleeps } = setUp();
    const missing = new HttpError(404, "Missing");
    await expect(retry("Reading", failing(missing))).rejects.toBe(missing);
    expect(sleeps).toEqual([]);

    const call = vi.fn().mockRejectedValueOnce(missing).mockResolvedValue("found");
    expect(await retry("Reading", call, { transientOnly: false })).toBe("found");
  });

  it("waits for Retry-After, and leaves one beyond the cap to the caller", async () => {
    const { retry, sleeps } = setUp(1);
    const limited = (retryAfterMs) => failing(new HttpError(403, "Limited", { retryAfterMs }));
    await expect(retry("Reading", limited(7000))).rejects.toThrow("3 attempts");
    await expect(retry("Reading", limited(61_000))).rejects.toThrow("1 attempt:");
    expect(sleeps).toEqual([7000, 7000]);
  });

  it("looks for a write's result before repeating it, and does not repeat it blind", async () => {
    const write = failing();
    const findResult = vi.fn().mockRejectedValueOnce(down).mockResolvedValue("written");
    expect(await setUp().retry("Writing", write, { findResult })).toBe("written");
    expect(write).toHaveBeenCalledOnce();
  });

  it("refuses a policy with no attempt", async () => {
    await expect(setUp().retry("Reading", failing(), { maxAttempts: 0 })).rejects.toThrow("at least 1");
  });
});

describe("transient errors", () => {
  const words = [
    "Timeout",
    "CONNECTION lost",
    "network",
    "Temporary",
    "rate limit",
    "Too Many Requests",
    "got 502",
    "D1_ERROR: D1 DB reset because its code was updated.",
    "D1_ERROR: Internal error while starting up D1 DB storage caused object to be reset.",
    "D1_ERROR: Cannot resolve D1 DB due to transient issue on remote node.",
    "D1_ERROR: Can't read from request stream because client disconnected.",
    "put: We encountered an internal error. Please try again. (10001)",
    "put: Reduce your concurrent request rate for the same object. (10058)",
  ];

  it.for([
    ...words.map((message) => [new Error(message), true]),
    [new Error("D1_ERROR: UNIQUE constraint failed: tokens.id"), false],
    [new Error("put: Your metadata headers exceed the maximum allowed metadata size. (10012)"), false],
    ...[408, 429, 500, 503, 522].map((status) => [new HttpError(status, `status ${status}`), true]),
    ...[400, 401, 403, 404, 422].map((status) => [new HttpError(status, `network timeout ${status}`), false]),
    [new Error("Wrapped", { cause: Object.assign(new Error(""), { code: "ECONNRESET" }) }), true],
    [new RetryError("Reading", 3, down), true],
    [new Error("Issue 15023 is invalid"), false],
    [new SyntaxError(""), false],
    [undefined, false],
  ])("%s: %s", ([error, expected]) => {
    expect(isTransient(error)).toBe(expected);
  });

  it.for([
    ["2", 2000],
    ["0.5", 500],
    ["Thu, 01 Jan 1970 00:01:00 GMT", 50_000],
    ["Thu, 01 Jan 1970 00:00:01 GMT", 0],
    ["soon", null],
    [null, null],
  ])("reads Retry-After: %s", ([header, expected]) => {
    expect(parseRetryAfterMs(header, 10_000)).toBe(expected);
  });
});
