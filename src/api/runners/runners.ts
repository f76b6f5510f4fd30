import { z } from "@hono/zod-openapi";
import type { Context } from "hono";
import { joinTokenRequestSchema, runnerChangeSchema, runnerSchema } from "../../core/model/protocol/fleet.ts";
import { Refusal } from "../../core/model/refusal.ts";
import { expiryUnder, issueToken } from "../../store/accounts/tokens.ts";
import { requireMember } from "../accounts/find.ts";
import { forAdmins, forMembers, forViewers } from "../auth.ts";
import { organizationOf, requireProject } from "../lookup.ts";
import { type Api, answers, jsonBody, ok, route, routes } from "../route.ts";
import { revokeRunner, withOwner, withOwners } from "./owners.ts";

const params = z.object({ id: z.string().describe("The runner's id, or its name") });

const list = route(forViewers, "get", "/runners", {
  summary: "List the runners",
  responses: answers(z.array(runnerSchema)),
});

const invite = route(forAdmins, "post", "/runners/join-tokens", {
  summary: "Make a token with which one runner can join",
  request: { body: jsonBody(joinTokenRequestSchema) },
  responses: answers(z.object({ token: z.string(), expires_at: z.iso.datetime(), personal: z.boolean() })),
});

const change = route(forAdmins, "patch", "/runners/{id}", {
  summary: "Drain a runner, limit it to projects, or tell it to exit when idle",
  request: { params, body: jsonBody(runnerChangeSchema) },
  responses: answers(runnerSchema),
});

const choose = route(forMembers, "put", "/runners/{id}/personal", {
  summary: "Keep a runner of your own to your jobs, or share it. Only its owner can",
  request: { params, body: jsonBody(z.strictObject({ personal: z.boolean() })) },
  responses: answers(runnerSchema),
});

const check = route(forAdmins, "post", "/runners/{id}/health", {
  summary: "Check a runner's health, and record the result as an event",
  request: { params },
  responses: answers(runnerSchema),
});

const revoke = route(forAdmins, "delete", "/runners/{id}", {
  summary: "Revoke a runner. Its sessions move to others",
  request: { params },
  responses: answers(z.literal("revoked")),
});

async function projectIds(c: Context<Api>, keys: string[] | null): Promise<string[] | null> {
  return keys && Promise.all(keys.map(async (key) => (await requireProject(c, key)).id));
}

export const runnerRoutes = routes()
  .openapi(list, async (c) => ok(c, await withOwners(c, await organizationOf(c).runners())))
  .openapi(invite, async (c) => {
    const { projects, node, owner, personal = owner !== undefined, expires_in_secs } = c.req.valid("json");
    const member = owner === undefined ? undefined : await requireMember(c, owner);
    if (member || personal)
      c.set("auditDetail", `${personal ? "personal" : "shared"}, of ${member?.name ?? c.var.userName}`);
    const expires_at = expiryUnder(c.var.token, expires_in_secs);
    const { secret: token } = await issueToken(c.var.store, {
      kind: "join",
      name: "join",
      user_id: c.var.userId,
      parent_id: c.var.token.id,
      grant: { projects: await projectIds(c, projects), node, owner: member?.user_id, personal },
      expires_at,
    });
    return ok(c, { token, expires_at, personal });
  })
  .openapi(change, async (c) => {
    const fields = c.req.valid("json");
    if (fields.projects) fields.projects = await projectIds(c, fields.projects);
    return ok(c, await withOwner(c, await organizationOf(c).changeRunner(c.req.valid("param").id, fields)));
  })
  .openapi(choose, async (c) => {
    const { personal } = c.req.valid("json");
    c.set("auditDetail", personal ? "personal" : "shared");
    // Whoever reads the configuration knows that token.
    if (c.var.token.source === "config")
      throw new Refusal(403, "The api_token cannot do this. Use `rondo login` or the dashboard");
    const { id } = c.req.valid("param");
    return ok(c, await withOwner(c, await organizationOf(c).setRunnerPersonal(id, c.var.userId, personal)));
  })
  .openapi(check, async (c) =>
    ok(c, await withOwner(c, await organizationOf(c).checkRunner(c.req.valid("param").id))),
  )
  .openapi(revoke, async (c) => {
    await revokeRunner(c, c.req.valid("param").id);
    return ok(c, "revoked");
  });
