import type { Context, MiddlewareHandler } from "hono";
import { type Role, reaches } from "../core/model/account/roles.ts";
import { Refusal } from "../core/model/refusal.ts";
import { GENERATED_TOKEN } from "../core/model/settings/policies/access.ts";
import { throttle } from "../durable/throttle.ts";
import { recordAudit } from "../store/accounts/audit.ts";
import { OPERATOR_ID } from "../store/accounts/organizations.ts";
import { type Caller, findCaller, isPerson, type Token } from "../store/accounts/tokens.ts";
import { database, storeOf } from "../store/database.ts";
import { isFromOwnPage, readCookie } from "./middleware/cookie.ts";
import { addressOf, limitRequests, refuseFor, wrongTokens } from "./middleware/rate.ts";
import type { Api } from "./route.ts";

const MAX_GUESSES = 20;
const GUESS_WINDOW_MS = 60_000;

function bearerOf(request: Request): string | undefined {
  const fromHeader = /^Bearer\s+(\S+)\s*$/i.exec(request.headers.get("authorization") ?? "")?.[1];
  return (
    fromHeader ?? /(?:^|,)\s*bearer\.([^\s,]+)/.exec(request.headers.get("sec-websocket-protocol") ?? "")?.[1]
  );
}

function presentedSecret(c: Context<Api>): string {
  const bearer = bearerOf(c.req.raw);
  if (bearer) return bearer;

  const cookie = readCookie(c);
  if (!cookie) throw new Refusal(401, "No token. Send the header Authorization: Bearer <token>");
  if (!isFromOwnPage(c)) {
    throw new Refusal(403, "The cookie works only from Rondo's own pages. Send a token instead");
  }
  return cookie;
}

async function identify(c: Context<Api>, kind: Token["kind"]): Promise<Caller> {
  const secret = presentedSecret(c);
  if (!GENERATED_TOKEN.test(secret)) wrongTokens.check(c, addressOf(c));
  const caller = await findCaller(database(c.env), secret);
  if (!caller) {
    wrongTokens.count(c, addressOf(c));
    throw new Refusal(401, "The token is wrong, expired or revoked");
  }

  const { token } = caller;
  c.set("token", token);
  c.set("organizationId", token.organization_id);
  c.set("store", storeOf(c.env, token.organization_id));
  limitRequests(c, token);
  if (token.kind !== kind) {
    throw new Refusal(403, `This route takes a ${kind} token, and not a ${token.kind} token`);
  }
  return caller;
}

/** `operator` is the owner who claimed the deployment. */
type NeededRole = Role | "operator";

export function requireRole(c: Context<Api>, need: NeededRole): void {
  const { role, userId } = c.var;
  if (need === "operator") {
    if (userId === OPERATOR_ID && role === "owner") return;
    throw new Refusal(403, "Only the owner who claimed this server can do this");
  }
  if (!reaches(role, need)) throw new Refusal(403, `This takes the role ${need}, and yours is ${role}`);
}

/** Records the request in the audit log. A route for members does so for every request but a GET. */
function audit(c: Context<Api>, status = 200): Promise<void> {
  const { userId, userName, token, auditDetail } = c.var;
  return recordAudit(c.var.store, {
    user_id: userId,
    user_name: userName,
    token_id: token.id,
    action: `${c.req.method} ${c.req.path.replace("/api/v1", "")}`,
    detail: auditDetail,
    status,
  });
}

function forRole(need: NeededRole) {
  const middleware: MiddlewareHandler<Api> = async (c, next) => {
    const { member } = await identify(c, "user");
    if (!member) throw new Error("A user token has no member");
    c.set("userId", member.userId);
    c.set("userName", member.name);
    c.set("role", member.role);

    let status = 403;
    try {
      requireRole(c, need);
      await next();
      status = c.res.status;
    } finally {
      // Any other 4xx has changed nothing. A 5xx may have.
      const isNews = status < 400 || status === 403 || status >= 500;
      if (isNews && !["GET", "HEAD"].includes(c.req.method)) await audit(c, status);
    }
  };
  return { middleware, security: [{ token: [] }], "x-role": need };
}

const runner: MiddlewareHandler<Api> = async (c, next) => {
  await identify(c, "runner");
  await next();
};

const anybody: MiddlewareHandler<Api> = (c, next) => {
  limitRequests(c, null);
  return next();
};

/** Who may call a route. The OpenAPI document shows it as `x-role`. */
export const forViewers = forRole("viewer");
export const forMembers = forRole("member");
export const forAdmins = forRole("admin");
export const forOwners = forRole("owner");
export const forOperator = forRole("operator");
export const forRunners = { middleware: runner, security: [{ token: [] }], "x-role": "runner" };
export const forAnybody = { middleware: anybody, security: [], "x-role": "anybody" };

/** For what would take a script's token beyond its organization, its role or its life. */
export function requirePerson(c: Context<Api>): void {
  if (isPerson(c.var.token)) return;
  throw new Refusal(
    403,
    "A token that was made for a script cannot do this. Use `rondo login` or the dashboard",
  );
}

/** For routes that take a secret in their body. `check` returns undefined for a wrong one. */
export async function limitGuesses<Found>(
  c: Context<Api>,
  wrong: string,
  check: () => Promise<Found | undefined>,
): Promise<Found> {
  const guesses = throttle(c.env, `guesses:${addressOf(c)}`);
  const waitMs = await guesses.waitMs();
  if (waitMs > 0) throw refuseFor(c, waitMs, "Too many wrong secrets");

  const found = await check();
  if (found !== undefined) return found;
  await guesses.strike(MAX_GUESSES, GUESS_WINDOW_MS);
  throw new Refusal(401, wrong);
}
