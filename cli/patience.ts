import { setTimeout as sleep } from "node:timers/promises";
import { dataOf, type Reply } from "../client/client.ts";
import { BACKOFF } from "../src/retry/backoff.ts";
import { createRetry, type Retry } from "../src/retry/retry.ts";
import { note } from "./output.ts";

type PendingAnswer<Data> = Promise<Reply & { json(): Promise<{ data: Data }> }>;

const retry = createRetry({
  sleep,
  random: Math.random,
  log: (level, _message, { error }) => {
    if (level === "warn") note(`warning: ${error}. Trying again`);
  },
});

/** For a command of many requests that can each be repeated: it waits out a rate limit or a restart. */
export const retrying: Retry = (name, call) => retry(name, call, BACKOFF.longCommand);

export function patiently<Data>(call: () => PendingAnswer<Data>): Promise<Data> {
  return retrying("The request", () => dataOf(call()));
}

/** Reads each page patiently. A page's `next` is the cursor of the following one, and is null on the last. */
export async function* cursorPages<Cursor, Page extends { next: Cursor | null }>(
  first: Cursor,
  read: (after: NoInfer<Cursor>) => PendingAnswer<Page>,
): AsyncIterable<Page> {
  for (let after: Cursor | null = first; after !== null; ) {
    const cursor: Cursor = after;
    const page: Page = await patiently(() => read(cursor));
    yield page;
    after = page.next;
  }
}
