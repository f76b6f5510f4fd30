import type { Context, MiddlewareHandler } from "hono";
import { routePath } from "hono/route";
import { REQUEST_ID_HEADER } from "../../core/model/protocol/constants.ts";
import { FORGES } from "../../forges/index.ts";
import { type Level, log } from "../../log.ts";
import type { Cause } from "../../telemetry/cause.ts";
import { begin, goOn } from "../../telemetry/spans.ts";
import { startTelemetry } from "../../telemetry/start.ts";
import type { Span } from "../../trace/otlp.ts";
import { parseTraceparent } from "../../trace/traceparent.ts";
import type { Api } from "../route.ts";

const DELIVERY_HEADERS = [...Object.values(FORGES).map(({ webhook }) => webhook.idHeader), "linear-delivery"];
const USABLE_ID = /^[\w.:=-]{8,128}$/;
/** A read that a webhook asked for may be put off, or repeated while the forge catches up. */
const WEBHOOK_FOLLOWED_MS = 300_000;

/** Reads and runners' routine are most of the traffic, and say little. */
type Traffic = "command" | "webhook" | "routine";

function trafficOf({ req: { method, path } }: Context): Traffic {
  if (["GET", "HEAD", "OPTIONS"].includes(method) || path.startsWith("/api/v1/runner/")) return "routine";
  return path.startsWith("/api/v1/webhooks/") ? "webhook" : "command";
}

/** A webhook goes by its delivery's id, which the sender's list of deliveries shows. */
function causeOf({ req }: Context, traffic: Traffic): Cause {
  const delivery = DELIVERY_HEADERS.map((name) => req.header(name)).find((id) => id !== undefined);
  const given = delivery ?? req.header(REQUEST_ID_HEADER) ?? "";
  return {
    requestId: USABLE_ID.test(given) ? given : crypto.randomUUID(),
    traceparent: req.header("traceparent"),
    ...(traffic === "webhook" && { followedUntil: Date.now() + WEBHOOK_FOLLOWED_MS }),
  };
}

/** The headers of an answer that was fetched, from an object or the dashboard's files, cannot be changed. */
function stamp(c: Context, requestId: string): void {
  try {
    c.res.headers.set(REQUEST_ID_HEADER, requestId);
  } catch (error) {
    if (!(error instanceof TypeError)) throw error;
    c.header(REQUEST_ID_HEADER, requestId);
  }
}

function levelOf(status: number, traffic: Traffic): Level {
  if (status >= 500) return "error";
  return status >= 400 || traffic === "command" ? "info" : "debug";
}

function describe(span: Span, c: Context<Api>): void {
  const { status } = c.res;
  const route = routePath(c, -1);
  span.name = `${c.req.method} ${route}`;
  Object.assign(span.attributes, {
    "http.request.method": c.req.method,
    "http.route": route,
    "http.response.status_code": status,
    "error.type": status >= 500 ? String(status) : null,
    "rondo.organization_id": c.var.organizationId,
  });
}

/** Gives the request its id, its span and its line in the log. Neither has the query, which may hold a code. */
export const identifyRequest: MiddlewareHandler<Api> = (c, next) => {
  startTelemetry(c.env);
  const startedAt = Date.now();
  const traffic = trafficOf(c);
  const cause = causeOf(c, traffic);

  const serve = async (span: Span | null): Promise<void> => {
    await next();
    stamp(c, cause.requestId);
    if (span) describe(span, c);
    log(levelOf(c.res.status, traffic), "request", {
      method: c.req.method,
      path: c.req.path,
      status: c.res.status,
      duration_ms: Date.now() - startedAt,
      organization_id: c.var.organizationId,
    });
  };
  const plan = { name: c.req.method, kind: "server" } as const;
  const beginsTrace = traffic !== "routine" && !parseTraceparent(cause.traceparent);
  return beginsTrace ? begin(plan, serve, cause) : goOn(cause, plan, serve);
};
