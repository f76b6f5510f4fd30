import { startRecordingServer } from "./recording-server.js";
import { until } from "./wait.js";

function plain(attributes) {
  return Object.fromEntries(attributes.map(({ key, value }) => [key, Object.values(value)[0]]));
}

/** Takes OTLP/HTTP in JSON, as an OpenTelemetry collector does. It has the faults of a recording server. */
export async function startCollector() {
  const spans = [];
  const server = await startRecordingServer((_request, { path, body }) => {
    if (path !== "/v1/traces") return { status: 404 };
    for (const { resource, scopeSpans } of body.resourceSpans) {
      const service = plain(resource.attributes)["service.name"];
      for (const span of scopeSpans.flatMap((scope) => scope.spans)) {
        spans.push({ ...span, service, attributes: plain(span.attributes) });
      }
    }
    return { status: 200, body: {} };
  });

  /** The span and those above it, topmost first. Undefined while one of them has not come. */
  function lineage(span) {
    if (!span?.parentSpanId) return span && [span];
    const { traceId, parentSpanId } = span;
    const above = lineage(spans.find((each) => each.traceId === traceId && each.spanId === parentSpanId));
    return above && [...above, span];
  }

  /** Resolves to the lineage of the first span for which `holds` does. */
  const pathTo = (holds) =>
    until(
      () => `${holds} among ${spans.map(({ name }) => name).join(", ")}`,
      () => lineage(spans.find(holds)),
    );

  return { ...server, spans, pathTo };
}
