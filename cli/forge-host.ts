import { setTimeout as sleep } from "node:timers/promises";
import type { Cached, ForgeHost } from "../src/forges/host.ts";
import { createRetry } from "../src/retry/retry.ts";

/** What a forge's client needs when it runs inside the `rondo` command. Its cache lasts only as long as the process. */
export function commandHost(): ForgeHost {
  const answers = new Map<string, Cached>();
  return {
    cache: { get: (key) => answers.get(key), put: (key, entry) => answers.set(key, entry) },
    retry: createRetry({ sleep, random: Math.random, log: () => undefined }),
    timeoutMs: 30_000,
    sleep,
    fetch: (url, init) => fetch(url, init),
    follow: (url, init) => fetch(url, init),
    appAccess: () => Promise.reject(new Error("The repository has no token")),
  };
}
