import type { Attributes, Span } from "../trace/otlp.ts";
import { formatTraceparent } from "../trace/traceparent.ts";
import { failure, type SpanPlan, type Tracer } from "../trace/tracer.ts";
import { type Cause, currentCause, under } from "./cause.ts";

/** The work gets its span, to add to it, or null when it is not traced. */
type TracedWork<Result> = (span: Span | null) => Result;

let tracer: Tracer | null = null;

export function setTracer(chosen: Tracer | null): void {
  tracer = chosen;
}

function within<Result>(cause: Cause, span: Span | null | undefined, work: TracedWork<Result>): Result {
  if (!span) return under({ ...cause, traceparent: undefined }, () => work(null));

  const end = (more?: Attributes): void =>
    tracer?.end(span, { "rondo.request_id": cause.requestId, ...more });
  try {
    const result = under({ ...cause, traceparent: formatTraceparent(span) }, () => work(span));
    if (result instanceof Promise) {
      result.then(
        () => end(),
        (error) => end(failure(error)),
      );
    } else end();
    return result;
  } catch (error) {
    end(failure(error));
    throw error;
  }
}

/** A step of the present work. */
export function inSpan<Result>(plan: SpanPlan, work: TracedWork<Result>): Result {
  const cause = tracer && currentCause();
  return cause?.traceparent ? goOn(cause, plan, work) : work(null);
}

/** Work that begins a trace. */
export function begin<Result>(
  plan: SpanPlan,
  work: TracedWork<Result>,
  cause: Cause = { requestId: crypto.randomUUID() },
): Result {
  return within(cause, tracer?.root(plan), work);
}

/** Work whose cause has come from elsewhere. */
export function goOn<Result>(cause: Cause, plan: SpanPlan, work: TracedWork<Result>): Result {
  return within(cause, tracer?.child(cause.traceparent, plan), work);
}

/** Work that was stored, with its cause or without one. */
export function takeUp<Result>(stored: string | null, plan: SpanPlan, work: TracedWork<Result>): Result {
  return stored === null ? begin(plan, work) : goOn(JSON.parse(stored), plan, work);
}
