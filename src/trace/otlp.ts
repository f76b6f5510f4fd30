import type { SpanIds } from "./traceparent.ts";

/** Ids, names and numbers. Never a prompt, a message or an error's text, which may quote either. */
export type Attributes = Record<string, string | number | null | undefined>;

const KINDS = { internal: 1, server: 2, client: 3, producer: 4, consumer: 5 };
const STATUS_ERROR = 2;

export interface Span extends SpanIds {
  parentId?: string;
  name: string;
  kind: keyof typeof KINDS;
  startedAt: number;
  /** With `error.type` among them, the span has failed. */
  attributes: Attributes;
}

export type EndedSpan = Span & { endedAt: number };

function encodeAttributes(attributes: Attributes): object[] {
  return Object.entries(attributes).flatMap(([key, value]): object[] => {
    if (value === null || value === undefined) return [];
    if (typeof value === "string") return [{ key, value: { stringValue: value } }];
    return [{ key, value: Number.isInteger(value) ? { intValue: String(value) } : { doubleValue: value } }];
  });
}

function nanoseconds(ms: number): string {
  return `${Math.round(ms)}000000`;
}

function encodeSpan(span: EndedSpan): object {
  return {
    traceId: span.traceId,
    spanId: span.spanId,
    parentSpanId: span.parentId,
    name: span.name,
    kind: KINDS[span.kind],
    startTimeUnixNano: nanoseconds(span.startedAt),
    endTimeUnixNano: nanoseconds(Math.max(span.startedAt, span.endedAt)),
    attributes: encodeAttributes(span.attributes),
    status: span.attributes["error.type"] ? { code: STATUS_ERROR } : {},
  };
}

/** The body of an OTLP/HTTP export, in JSON. */
export function encodeSpans(resource: Attributes, spans: EndedSpan[]): string {
  const scopeSpans = [{ scope: { name: "rondo" }, spans: spans.map(encodeSpan) }];
  return JSON.stringify({
    resourceSpans: [{ resource: { attributes: encodeAttributes(resource) }, scopeSpans }],
  });
}
