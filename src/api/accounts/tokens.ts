import { z } from "@hono/zod-openapi";
import type { Context } from "hono";
import { DAY_SECS, labelSchema, roleSchema, tokenSchema } from "../../core/model/account/account.ts";
import { lowerOf, reaches } from "../../core/model/account/roles.ts";
import { Refusal } from "../../core/model/refusal.ts";
import { listMembers } from "../../store/accounts/members.ts";
import {
  expiryUnder,
  isPerson,
  issueToken,
  listTokens,
  revokeToken,
  type Token,
} from "../../store/accounts/tokens.ts";
import { forViewers, requireRole } from "../auth.ts";
import { type Api, answers, flagSchema, jsonBody, ok, route, routes } from "../route.ts";
import { wakeStreams } from "./access.ts";
import { findOne } from "./find.ts";

const MAX_PER_USER = 200;

const requestSchema = z.strictObject({
  name: labelSchema,
  role: roleSchema.optional().describe("At most your own. Default: `member`, or `viewer` for a viewer"),
  expires_in_secs: z
    .int()
    .min(1)
    .max(365 * DAY_SECS, "A token lasts at most 365 days")
    .default(90 * DAY_SECS),
});

const list = route(forViewers, "get", "/tokens", {
  summary: "List your tokens and sign-ins, without their secrets",
  request: { query: z.object({ all: flagSchema.describe("Everybody's, for an admin") }) },
  responses: answers(z.array(tokenSchema)),
});

const create = route(forViewers, "post", "/tokens", {
  summary: "Make a token for a script. Its secret is shown this once",
  request: { body: jsonBody(requestSchema) },
  responses: answers(z.object({ ...tokenSchema.shape, token: z.string() })),
});

const revoke = route(forViewers, "delete", "/tokens/{id}", {
  summary:
    "Revoke a token with the tokens and invitations that it made. An admin can revoke anybody's, up to the role admin",
  request: { params: z.object({ id: z.string().describe("The token's id, or its name") }) },
  responses: answers(z.literal("revoked")),
});

/** With the role that each has now. */
async function tokensOf(c: Context<Api>, userId: string | undefined): Promise<Token[]> {
  const roles = new Map((await listMembers(c.var.store)).map(({ user_id, role }) => [user_id, role]));
  const all = await listTokens(c.var.store, { userId });
  return all.map((token) => ({
    ...token,
    role: lowerOf(token.role, roles.get(token.user_id ?? "") ?? "viewer"),
  }));
}

export const tokenRoutes = routes()
  .openapi(list, async (c) => {
    const everybody = c.req.valid("query").all === "true";
    if (everybody) requireRole(c, "admin");
    const found = await tokensOf(c, everybody ? undefined : c.var.userId);
    return ok(c, z.array(tokenSchema).parse(found));
  })
  .openapi(create, async (c) => {
    const { userId, token: maker } = c.var;
    const { name, role = lowerOf(c.var.role, "member"), expires_in_secs } = c.req.valid("json");
    requireRole(c, role);
    if ((await listTokens(c.var.store, { userId, source: "api" })).length >= MAX_PER_USER) {
      throw new Refusal(409, `You have ${MAX_PER_USER} tokens, which is the limit. Revoke one first`);
    }

    // What a script's token makes ends with it. What a person makes outlives their sign-in.
    const { secret, token } = await issueToken(c.var.store, {
      kind: "user",
      source: "api",
      name,
      role,
      user_id: userId,
      parent_id: isPerson(maker) ? null : maker.id,
      expires_at: expiryUnder(maker, expires_in_secs),
    });
    c.set("auditDetail", `${token.id}: ${name} as ${role}`);
    return ok(c, { ...tokenSchema.parse(token), token: secret });
  })
  .openapi(revoke, async (c) => {
    const { userId, role, token: caller } = c.var;
    const isAdmin = reaches(role, "admin");
    const revocable = await tokensOf(c, isAdmin ? undefined : userId);
    const token = findOne("Token", revocable, c.req.valid("param").id, ({ id }) => id);
    c.set("auditDetail", `${token.id}: ${token.name}`);
    requireRole(c, token.role);
    if (!isAdmin && !isPerson(caller) && token.id !== caller.id && token.parent_id !== caller.id) {
      throw new Refusal(403, "A script's token can revoke only itself and the tokens that it made");
    }

    await revokeToken(c.var.store, token.id);
    await wakeStreams(c);
    return ok(c, "revoked");
  });
