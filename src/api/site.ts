import type { Context } from "hono";
import type { Api } from "./route.ts";

/** This server as it is seen from outside. A tunnel to a local server ends TLS before the request arrives. */
export function siteOrigin(c: Context<Api>): string {
  const { origin, host } = new URL(c.req.url);
  return c.req.header("x-forwarded-proto") === "https" ? `https://${host}` : origin;
}
