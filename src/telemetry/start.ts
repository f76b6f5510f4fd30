import { waitUntil } from "cloudflare:workers";
import type { Env } from "../env.ts";
import { log, setLogLevel } from "../log.ts";
import { withTimeout } from "../retry/timeout.ts";
import type { TracePlatform } from "../trace/exporter.ts";
import { createTracer } from "../trace/tracer.ts";
import { under } from "./cause.ts";
import { setTracer } from "./spans.ts";

const PLATFORM: TracePlatform = {
  now: () => Date.now(),
  randomHex: (bytes) => crypto.getRandomValues(new Uint8Array(bytes)).reduce(appendHex, ""),
  sleep: (ms) => scheduler.wait(ms),
  post: (url, headers, body, timeoutMs) =>
    withTimeout(timeoutMs, async (signal) => {
      const response = await fetch(url, { method: "POST", headers, body, signal, redirect: "manual" });
      await response.body?.cancel();
      return response.status;
    }),
  inBackground: (work) => waitUntil(work),
  // A batch holds the spans of many requests.
  log: (...line) => under(undefined, () => log(...line)),
};

function appendHex(hex: string, byte: number): string {
  return hex + byte.toString(16).padStart(2, "0");
}

let isStarted = false;

/** Every way into the Worker calls it. An isolate's variables never change, so they are read once. */
export function startTelemetry(env: Env): void {
  if (isStarted) return;
  isStarted = true;
  setLogLevel(env.RONDO_LOG_LEVEL);
  setTracer(createTracer(env, "rondo", PLATFORM));
}
