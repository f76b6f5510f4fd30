import type { MiddlewareHandler } from "hono";
import { Refusal } from "../../core/model/refusal.ts";
import { isLocal } from "../../env.ts";
import { organizationsWith } from "../../store/accounts/addresses.ts";
import { database } from "../../store/database.ts";
import type { Api } from "../route.ts";
import { foreignOrigin } from "./cookie.ts";

const LOOPBACK = /^(localhost|.+\.localhost|127(\.\d{1,3}){3}|\[::1\])$/;

const PREFLIGHT = {
  "access-control-allow-methods": "GET, POST, DELETE",
  "access-control-allow-headers":
    "Authorization, Content-Type, Idempotency-Key, Last-Event-ID, X-Request-Id, Traceparent",
  "access-control-max-age": "600",
};

/**
 * A site can point its own name at 127.0.0.1, and its pages would then count as the server's own.
 * Any port passes, because an SSH tunnel has another. A webhook proves itself by its signature.
 */
export const refuseForeignHost: MiddlewareHandler<Api> = async (c, next) => {
  if (!isLocal(c.env) || c.req.path.startsWith("/api/v1/webhooks/")) return next();

  const host = c.req.header("host") ?? new URL(c.req.url).host;
  const name = host.toLowerCase().replace(/:\d+$/, "");
  if (LOOPBACK.test(name) || (await organizationsWith(database(c.env), "public_host", [name])).length > 0)
    return next();
  throw new Refusal(403, `This server does not answer to the host ${name}. Use 127.0.0.1, or set public_url`);
};

/**
 * An organization's `cors_origins` may read its answers. A preflight carries no token, so any organization's pass it.
 * Credentials are never allowed: those pages send a token, and cannot use the cookie.
 */
export const allowOrigins: MiddlewareHandler<Api> = async (c, next) => {
  const origin = foreignOrigin(c);
  if (!origin || c.req.header("upgrade")) return next();

  const allowing = await organizationsWith(database(c.env), "cors_origin", [origin, "*"]);
  const allowed = {
    "access-control-allow-origin": origin,
    "access-control-expose-headers": "Retry-After, X-Request-Id",
    vary: "Origin",
  };
  if (c.req.method === "OPTIONS")
    return c.body(null, 204, allowing.length > 0 ? { ...allowed, ...PREFLIGHT } : {});

  await next();
  const organizationId: string | undefined = c.var.organizationId;
  if (organizationId ? allowing.includes(organizationId) : allowing.length > 0) {
    for (const [name, value] of Object.entries(allowed)) c.header(name, value);
  }
};
