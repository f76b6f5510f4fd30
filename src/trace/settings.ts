/** Where traces go, from OpenTelemetry's standard variables. */
export interface TraceSettings {
  url: string;
  headers: Record<string, string>;
  timeoutMs: number;
  /** The share of traces that is kept, from 0 to 1. */
  ratio: number;
  resource: Record<string, string>;
}

export const TRACE_VARIABLES = [
  "OTEL_EXPORTER_OTLP_ENDPOINT",
  "OTEL_EXPORTER_OTLP_TRACES_ENDPOINT",
  "OTEL_EXPORTER_OTLP_HEADERS",
  "OTEL_EXPORTER_OTLP_TRACES_HEADERS",
  "OTEL_EXPORTER_OTLP_PROTOCOL",
  "OTEL_EXPORTER_OTLP_TRACES_PROTOCOL",
  "OTEL_EXPORTER_OTLP_TIMEOUT",
  "OTEL_EXPORTER_OTLP_TRACES_TIMEOUT",
  "OTEL_SERVICE_NAME",
  "OTEL_RESOURCE_ATTRIBUTES",
  "OTEL_TRACES_SAMPLER",
  "OTEL_TRACES_SAMPLER_ARG",
  "OTEL_TRACES_EXPORTER",
  "OTEL_SDK_DISABLED",
] as const;

type Name = (typeof TRACE_VARIABLES)[number];
export type TraceVariables = { [Key in Name]?: string | undefined };

const DEFAULT_TIMEOUT_MS = 10_000;
const PAIR = /^([\w!#$%&'*+.^`|~/-]+)\s*=\s*(.*)$/;
const HEADER_NAME = /^[^/]+$/;
const HEADER_VALUE = /^[\x20-\x7e]*$/;

/** An empty variable counts as unset. Cloudflare hands over a number as it was typed in. */
function read(variables: TraceVariables, name: Name): string {
  return String(variables[name] ?? "").trim();
}

/** The variable for traces alone comes before the one for all signals. */
function exporterVariable(
  variables: TraceVariables,
  key: "ENDPOINT" | "HEADERS" | "PROTOCOL" | "TIMEOUT",
): Name {
  const own = `OTEL_EXPORTER_OTLP_TRACES_${key}` as const;
  return read(variables, own) ? own : `OTEL_EXPORTER_OTLP_${key}`;
}

function urlOf(variables: TraceVariables, name: Name): string {
  const text = read(variables, name);
  const url = /^https?:\/\//i.test(text) && URL.canParse(text) ? new URL(text) : null;
  if (!url) throw new Error(`${name} must be an http or https URL, such as http://127.0.0.1:4318`);
  if (url.username || url.password) {
    throw new Error(`${name} cannot hold a password. Put it in OTEL_EXPORTER_OTLP_HEADERS`);
  }
  if (name === "OTEL_EXPORTER_OTLP_ENDPOINT") url.pathname = url.pathname.replace(/\/?$/, "/v1/traces");
  return url.href;
}

/** The error quotes nothing, since a value may be a key. */
function pairsOf(variables: TraceVariables, name: Name): [string, string][] {
  const items = read(variables, name).split(",");
  return items
    .map((item) => item.trim())
    .filter((item) => item !== "")
    .map((item) => {
      const [, key, value = ""] = PAIR.exec(item) ?? [];
      try {
        if (key) return [key, decodeURIComponent(value)];
      } catch (error) {
        if (!(error instanceof URIError)) throw error;
      }
      throw new Error(`${name} must be a list such as a=1,b=2, with percent-encoded values`);
    });
}

function headersOf(variables: TraceVariables): Record<string, string> {
  const name = exporterVariable(variables, "HEADERS");
  const pairs = pairsOf(variables, name);
  if (!pairs.every(([key, value]) => HEADER_NAME.test(key) && HEADER_VALUE.test(value))) {
    throw new Error(`${name} has a character that a header cannot carry`);
  }
  return Object.fromEntries(pairs.map(([key, value]) => [key.toLowerCase(), value]));
}

function timeoutOf(variables: TraceVariables): number {
  const name = exporterVariable(variables, "TIMEOUT");
  const text = read(variables, name) || String(DEFAULT_TIMEOUT_MS);
  if (!/^[1-9]\d{0,8}$/.test(text)) throw new Error(`${name} must be a number of milliseconds, above 0`);
  return Number(text);
}

/** A span always follows its parent, so the `parentbased_` samplers are the same as the others. */
function ratioOf(variables: TraceVariables): number {
  const sampler = read(variables, "OTEL_TRACES_SAMPLER")
    .toLowerCase()
    .replace(/^parentbased_/, "");
  if (sampler === "" || sampler === "always_on") return 1;
  if (sampler === "always_off") return 0;
  if (sampler !== "traceidratio") {
    throw new Error("OTEL_TRACES_SAMPLER must be always_on, always_off or traceidratio");
  }
  const ratio = Number(read(variables, "OTEL_TRACES_SAMPLER_ARG") || 1);
  if (ratio >= 0 && ratio <= 1) return ratio;
  throw new Error("OTEL_TRACES_SAMPLER_ARG must be a number from 0 to 1");
}

function isSwitchedOff(variables: TraceVariables): boolean {
  const exporters = read(variables, "OTEL_TRACES_EXPORTER").toLowerCase() || "otlp";
  return read(variables, "OTEL_SDK_DISABLED").toLowerCase() === "true" || !exporters.includes("otlp");
}

/** Null when traces are off. It throws for a value that cannot be used. */
export function readTraceSettings(variables: TraceVariables, service: string): TraceSettings | null {
  const endpoint = exporterVariable(variables, "ENDPOINT");
  if (!read(variables, endpoint) || isSwitchedOff(variables)) return null;

  // A collector takes JSON and protobuf on the same port, so `http/protobuf` passes too.
  const protocol = exporterVariable(variables, "PROTOCOL");
  if (!/^(http\/(json|protobuf))?$/i.test(read(variables, protocol))) {
    throw new Error(`${protocol} must be http/json. Use the collector's HTTP port, usually 4318`);
  }
  const resource = Object.fromEntries(pairsOf(variables, "OTEL_RESOURCE_ATTRIBUTES"));
  resource["service.name"] = read(variables, "OTEL_SERVICE_NAME") || resource["service.name"] || service;
  return {
    url: urlOf(variables, endpoint),
    headers: headersOf(variables),
    timeoutMs: timeoutOf(variables),
    ratio: ratioOf(variables),
    resource,
  };
}
