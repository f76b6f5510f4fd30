import { z } from "@hono/zod-openapi";
import { identitySchema } from "../../core/model/account/account.ts";
import { isLocal } from "../../env.ts";
import { isClaimed, isSignUpOpen, listMemberships, setSignUp } from "../../store/accounts/organizations.ts";
import { signOut } from "../../store/accounts/tokens.ts";
import { database } from "../../store/database.ts";
import { githubAccountOf } from "../../store/github/accounts.ts";
import { findApp } from "../../store/github/app.ts";
import { forAnybody, forOperator, forViewers, requirePerson } from "../auth.ts";
import { dropCookie } from "../middleware/cookie.ts";
import { answers, jsonBody, ok, route, routes } from "../route.ts";
import { wakeStreams } from "./access.ts";
import { issueCookie, refuseForeignPage, userOf } from "./sign-in.ts";

const signUpSchema = z.enum(["invitation", "open"]);

const status = route(forAnybody, "get", "/auth/status", {
  summary: "Say how one can sign in here",
  responses: answers(
    z.object({ claimed: z.boolean(), local: z.boolean(), github: z.boolean(), sign_up: signUpSchema }),
  ),
});

const me = route(forViewers, "get", "/auth/me", {
  summary: "Say whom the token stands for, and with which role",
  responses: answers(identitySchema),
});

const cookie = route(forViewers, "post", "/auth/cookie", {
  summary: "Sign this browser in with a cookie",
  responses: answers(z.literal("set")),
});

const leave = route(forViewers, "post", "/auth/sign-out", {
  summary: "Revoke the token or the cookie that this request came with",
  responses: answers(z.literal("signed out")),
});

const signUp = route(forOperator, "put", "/auth/sign-up", {
  summary: "Open sign-up to every GitHub account, or keep it by invitation",
  request: { body: jsonBody(z.strictObject({ sign_up: signUpSchema })) },
  responses: answers(signUpSchema),
});

export const identityRoutes = routes()
  .openapi(status, async (c) => {
    const db = database(c.env);
    const sign_up = (await isSignUpOpen(db)) ? ("open" as const) : ("invitation" as const);
    const github = (await findApp(db)) !== undefined;
    return ok(c, { claimed: await isClaimed(db), local: isLocal(c.env), github, sign_up });
  })
  .openapi(me, async (c) => {
    const [db, { userId, organizationId, role, token }] = [database(c.env), c.var];
    const user = { ...userOf(c), github_login: (await githubAccountOf(db, userId))?.login ?? null };
    const organization = (await listMemberships(db, userId)).find(({ id }) => id === organizationId);
    return ok(c, identitySchema.parse({ user, organization: { ...organization, role }, token }));
  })
  .openapi(cookie, async (c) => {
    requirePerson(c);
    refuseForeignPage(c);
    await issueCookie(c, { organizationId: c.var.organizationId, user: userOf(c), how: "with a token" });
    return ok(c, "set");
  })
  .openapi(leave, async (c) => {
    const { token } = c.var;
    await signOut(c.env, token);
    await wakeStreams(c);
    if (token.source === "cookie") dropCookie(c);
    return ok(c, "signed out");
  })
  .openapi(signUp, async (c) => {
    const { sign_up } = c.req.valid("json");
    await setSignUp(database(c.env), sign_up);
    c.set("auditDetail", sign_up);
    return ok(c, sign_up);
  });
