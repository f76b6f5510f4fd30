import type { Context } from "hono";
import { deleteCookie, getCookie, setCookie } from "hono/cookie";
import { isLocal } from "../../env.ts";
import type { Api } from "../route.ts";

/** `__Host-` keeps a sibling domain from planting one. Cookies ignore ports, so local servers need a name each. */
function cookieName(c: Context<Api>): string {
  return isLocal(c.env) ? `rondo-${new URL(c.req.url).port}` : "__Host-rondo";
}

/** `Lax` and not `Strict`, because people come back here from another site when they sign in. */
function attributes(c: Context<Api>) {
  return { path: "/", httpOnly: true, sameSite: "Lax", secure: !isLocal(c.env) } as const;
}

export function readCookie(c: Context<Api>): string | undefined {
  return getCookie(c, cookieName(c));
}

export function writeCookie(c: Context<Api>, secret: string, lifeSecs: number): void {
  setCookie(c, cookieName(c), secret, { ...attributes(c), maxAge: lifeSecs });
}

export function dropCookie(c: Context<Api>): void {
  deleteCookie(c, cookieName(c), attributes(c));
}

/** The origin of the page that made the request, unless that is one of this server's own. */
export function foreignOrigin(c: Context<Api>): string | undefined {
  const origin = c.req.header("origin");
  if (!origin || c.req.header("sec-fetch-site") === "same-origin") return undefined;

  const own = new URL(c.req.url);
  // A tunnel to a local server ends TLS before the server sees the request.
  const isOwn = origin === own.origin || origin === `https://${own.host}`;
  return isOwn ? undefined : origin;
}

/**
 * `SameSite` lets through other ports and sibling domains, so the origin decides. A browser names it on every
 * socket and on every request that can change something. A GET without it is a link, whose answer no page can read.
 */
export function isFromOwnPage(c: Context<Api>): boolean {
  if (c.req.header("origin")) return foreignOrigin(c) === undefined;
  return ["GET", "HEAD"].includes(c.req.method) && !c.req.header("upgrade");
}
