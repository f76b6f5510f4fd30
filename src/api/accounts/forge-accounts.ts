import { z } from "@hono/zod-openapi";
import { Refusal } from "../../core/model/refusal.ts";
import { claimLogin, unlinkAccounts } from "../../store/accounts/forge-accounts.ts";
import { forViewers, requirePerson, requireRole } from "../auth.ts";
import { answers, jsonBody, ok, route, routes } from "../route.ts";
import { requireMember } from "./find.ts";

const loginSchema = z
  .string()
  .trim()
  .regex(/^@?[\w.-]{1,255}$/, "Expected your login on the forge, such as octocat");

const claim = route(forViewers, "post", "/membership/forge-accounts", {
  summary: "Get the comment with which you show that an account on a forge is yours",
  request: { body: jsonBody(z.strictObject({ login: loginSchema })) },
  responses: answers(z.object({ login: z.string(), comment: z.string(), expires_at: z.iso.datetime() })),
});

const unlink = route(forViewers, "delete", "/members/{id}/forge-accounts", {
  summary: "Unlink your accounts on forges. An admin can unlink anybody's",
  request: {
    params: z.object({ id: z.string().describe("The user's id, or their name") }),
    query: z.object({ host: z.string().min(1).optional().describe("Only the one on this forge") }),
  },
  responses: answers(z.literal("unlinked")),
});

export const forgeAccountRoutes = routes()
  .openapi(claim, async (c) => {
    requirePerson(c);
    const login = c.req.valid("json").login.replace(/^@/, "");
    const { code, expires_at } = await claimLogin(c.var.store, c.var.userId, login);
    c.set("auditDetail", login);
    return ok(c, { login, comment: `/rondo link ${code}`, expires_at });
  })
  .openapi(unlink, async (c) => {
    const { user_id, name } = await requireMember(c, c.req.valid("param").id);
    const { host } = c.req.valid("query");
    const where = host ? ` on ${host}` : "";
    c.set("auditDetail", name + where);
    if (user_id === c.var.userId) requirePerson(c);
    else requireRole(c, "admin");
    if ((await unlinkAccounts(c.var.store, user_id, host)) === 0)
      throw new Refusal(404, `${name} has linked no account${where}`);
    return ok(c, "unlinked");
  });
