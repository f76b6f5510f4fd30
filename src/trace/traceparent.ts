/** A span's place in its trace. It travels as W3C's `traceparent`, and only for a trace that is kept. */
export interface SpanIds {
  traceId: string;
  spanId: string;
}

const TRACEPARENT = /^00-(?!0{32})([0-9a-f]{32})-(?!0{16})([0-9a-f]{16})-([0-9a-f]{2})$/;

export function formatTraceparent({ traceId, spanId }: SpanIds): string {
  return `00-${traceId}-${spanId}-01`;
}

export function parseTraceparent(text: string | undefined): (SpanIds & { isSampled: boolean }) | null {
  const [, traceId, spanId, flags = ""] = TRACEPARENT.exec(text ?? "") ?? [];
  return traceId && spanId ? { traceId, spanId, isSampled: Number.parseInt(flags, 16) % 2 === 1 } : null;
}
