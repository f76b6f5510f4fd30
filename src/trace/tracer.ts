import { errorMessage, httpErrorIn } from "../retry/transient.ts";
import { Exporter, type TracePlatform } from "./exporter.ts";
import type { Attributes, Span } from "./otlp.ts";
import { readTraceSettings, type TraceSettings, type TraceVariables } from "./settings.ts";
import { parseTraceparent } from "./traceparent.ts";

export type SpanPlan = Pick<Span, "name"> & Partial<Pick<Span, "kind" | "startedAt" | "attributes">>;

/** What kind of error it was, without its words. */
export function failure(error: unknown): Attributes {
  const status = httpErrorIn(error)?.status;
  if (status === undefined) return { "error.type": error instanceof Error ? error.name : "Error" };
  // The answer 304, that nothing has changed, is thrown too.
  return { "http.response.status_code": status, "error.type": status >= 400 ? String(status) : null };
}

/** A span is plain data, so one that is open can be kept on disk. */
export class Tracer {
  readonly exporter: Exporter;
  readonly #ratio: number;
  readonly #platform: TracePlatform;

  constructor(settings: TraceSettings, platform: TracePlatform) {
    this.exporter = new Exporter(settings, platform);
    this.#ratio = settings.ratio;
    this.#platform = platform;
  }

  /** The first span of a new trace. Null when the trace is not kept. */
  root(plan: SpanPlan): Span | null {
    const traceId = this.#platform.randomHex(16);
    const share = Number.parseInt(traceId.slice(-8), 16) / 2 ** 32;
    return share < this.#ratio ? this.#open(plan, traceId) : null;
  }

  /** Null without a parent that is kept. */
  child(traceparent: string | undefined, plan: SpanPlan): Span | null {
    const parent = parseTraceparent(traceparent);
    return parent?.isSampled ? { ...this.#open(plan, parent.traceId), parentId: parent.spanId } : null;
  }

  end(span: Span, more: Attributes = {}): void {
    this.exporter.add({
      ...span,
      attributes: { ...span.attributes, ...more },
      endedAt: this.#platform.now(),
    });
  }

  #open({ name, kind = "internal", startedAt, attributes }: SpanPlan, traceId: string): Span {
    const { now, randomHex } = this.#platform;
    return {
      traceId,
      spanId: randomHex(8),
      name,
      kind,
      startedAt: startedAt ?? now(),
      attributes: { ...attributes },
    };
  }
}

/** Null when traces are off. The variables may be meant for another program, so a bad one only turns them off. */
export function createTracer(
  variables: TraceVariables,
  service: string,
  platform: TracePlatform,
): Tracer | null {
  try {
    const settings = readTraceSettings(variables, service);
    return settings && new Tracer(settings, platform);
  } catch (error) {
    platform.log("warn", "traces are off", { error: errorMessage(error) });
    return null;
  }
}
