import { z } from "@hono/zod-openapi";
import { labelSchema, organizationSchema } from "../../core/model/account/account.ts";
import { Refusal } from "../../core/model/refusal.ts";
import { createOrganization, listMemberships } from "../../store/accounts/organizations.ts";
import { isPerson } from "../../store/accounts/tokens.ts";
import { database } from "../../store/database.ts";
import { forOwners, forViewers, requirePerson } from "../auth.ts";
import { answers, jsonBody, ok, route, routes } from "../route.ts";
import { findOne } from "./find.ts";
import { issueCookie, issueLogin, userOf } from "./sign-in.ts";

const MAX_OWNED = 50;

const list = route(forViewers, "get", "/organizations", {
  summary: "List your organizations. A script's token sees only its own",
  responses: answers(z.array(organizationSchema.extend({ current: z.boolean() }))),
});

const create = route(forOwners, "post", "/organizations", {
  summary: "Create an organization, with you as its owner",
  request: { body: jsonBody(z.strictObject({ name: labelSchema })) },
  responses: answers(organizationSchema),
});

const enter = route(forViewers, "post", "/organizations/{id}/switch", {
  summary: "Get a token for another of your organizations. A cookie is replaced instead, and `token` is null",
  request: { params: z.object({ id: z.string().describe("The organization's id, or its name") }) },
  responses: answers(z.object({ organization: organizationSchema, token: z.string().nullable() })),
});

export const organizationRoutes = routes()
  .openapi(list, async (c) => {
    const all = await listMemberships(database(c.env), c.var.userId);
    const data = all.map((each) => ({ ...each, current: each.id === c.var.organizationId }));
    return ok(c, isPerson(c.var.token) ? data : data.filter(({ current }) => current));
  })
  .openapi(create, async (c) => {
    requirePerson(c);
    const [db, { name }] = [database(c.env), c.req.valid("json")];
    const own = await listMemberships(db, c.var.userId);
    const namesake = own.find((each) => each.name.toLowerCase() === name.toLowerCase());
    if (namesake) throw new Refusal(409, `You have an organization called ${namesake.name} already`);
    if (own.filter(({ role }) => role === "owner").length >= MAX_OWNED) {
      throw new Refusal(409, `You own ${MAX_OWNED} organizations, which is the limit`);
    }
    c.set("auditDetail", name);
    return ok(c, await createOrganization(db, name, userOf(c)));
  })
  .openapi(enter, async (c) => {
    requirePerson(c);
    const own = await listMemberships(database(c.env), c.var.userId);
    const organization = findOne("Organization", own, c.req.valid("param").id, ({ id }) => id);
    const signIn = { organizationId: organization.id, user: userOf(c), how: "from another organization" };

    const { source, name, expires_at } = c.var.token;
    if (source === "cookie") await issueCookie(c, signIn);
    const token = source === "cookie" ? null : await issueLogin(c, signIn, name, expires_at);
    return ok(c, { organization, token });
  });
