import { randomBytes } from "node:crypto";
import { hostname } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { withTimeout } from "../src/retry/timeout.ts";
import { errorMessage } from "../src/retry/transient.ts";
import { createTracer, type Tracer } from "../src/trace/tracer.ts";
import type { Log } from "../system/log.ts";

const LAST_EXPORT_MS = 1000;

export interface Tracing {
  /** Null when traces are off. */
  tracer: Tracer | null;
  /** Sends what is left, and leaves nothing that would keep the process from exiting. */
  stop(): Promise<void>;
}

export function startTracing(env: NodeJS.ProcessEnv, log: Log): Tracing {
  const stopped = new AbortController();
  const resource = `host.name=${encodeURIComponent(hostname())},${env.OTEL_RESOURCE_ATTRIBUTES ?? ""}`;
  const tracer = createTracer({ ...env, OTEL_RESOURCE_ATTRIBUTES: resource }, "rondo-runner", {
    now: Date.now,
    randomHex: (bytes) => randomBytes(bytes).toString("hex"),
    sleep: (ms) => sleep(ms, undefined, { ref: false }),
    post: (url, headers, body, timeoutMs) => {
      const send = async (signal: AbortSignal): Promise<number> => {
        const response = await fetch(url, { method: "POST", headers, body, signal, redirect: "manual" });
        await response.body?.cancel();
        return response.status;
      };
      return withTimeout(timeoutMs, send, stopped.signal);
    },
    inBackground: (work) =>
      void work.catch((error) => log("warn", "spans not sent", { error: errorMessage(error) })),
    log,
  });

  async function stop(): Promise<void> {
    await tracer?.exporter.flush(LAST_EXPORT_MS);
    stopped.abort();
  }
  return { tracer, stop };
}
