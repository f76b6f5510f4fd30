import { setTimeout as sleep } from "node:timers/promises";
import { dataOf, type Reply } from "../client/client.ts";
import { BACKOFF } from "../src/retry/backoff.ts";
import { createRetry, type Retry } from "../src/retry/retry.ts";
import { note } from "./output.ts";

const retry = createRetry({
  sleep,
  random: Math.random,
  log: (level, _message, { error }) => {
    if (level === "warn") note(`warning: ${error}. Trying again`);
  },
});

/** For a command of many requests that can each be repeated: it waits out a rate limit or a restart. */
export const retrying: Retry = (name, call) => retry(name, call, BACKOFF.longCommand);

export function patiently<Data>(
  call: () => Promise<Reply & { json(): Promise<{ data: Data }> }>,
): Promise<Data> {
  return retrying("The request", () => dataOf(call()));
}
