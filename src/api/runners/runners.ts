import { z } from "@hono/zod-openapi";
import type { Context } from "hono";
import { joinTokenRequestSchema, runnerChangeSchema, runnerSchema } from "../../core/model/protocol/fleet.ts";
import { expiryUnder, issueToken, revokeRunnerTokens } from "../../store/accounts/tokens.ts";
import { forAdmins, forViewers } from "../auth.ts";
import { organizationOf, requireProject } from "../lookup.ts";
import { type Api, answers, jsonBody, ok, route, routes } from "../route.ts";

const params = z.object({ id: z.string().describe("The runner's id, or its name") });

const list = route(forViewers, "get", "/runners", {
  summary: "List the runners",
  responses: answers(z.array(runnerSchema)),
});

const invite = route(forAdmins, "post", "/runners/join-tokens", {
  summary: "Make a token with which one runner can join",
  request: { body: jsonBody(joinTokenRequestSchema) },
  responses: answers(z.object({ token: z.string(), expires_at: z.iso.datetime() })),
});

const change = route(forAdmins, "patch", "/runners/{id}", {
  summary: "Drain a runner, limit it to projects, or tell it to exit when idle",
  request: { params, body: jsonBody(runnerChangeSchema) },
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
  .openapi(list, async (c) => ok(c, await organizationOf(c).runners()))
  .openapi(invite, async (c) => {
    const { projects, node, expires_in_secs } = c.req.valid("json");
    const expires_at = expiryUnder(c.var.token, expires_in_secs);
    const { secret: token } = await issueToken(c.var.store, {
      kind: "join",
      name: "join",
      user_id: c.var.userId,
      parent_id: c.var.token.id,
      grant: { projects: await projectIds(c, projects), node },
      expires_at,
    });
    return ok(c, { token, expires_at });
  })
  .openapi(change, async (c) => {
    const fields = c.req.valid("json");
    if (fields.projects) fields.projects = await projectIds(c, fields.projects);
    return ok(c, await organizationOf(c).changeRunner(c.req.valid("param").id, fields));
  })
  .openapi(check, async (c) => ok(c, await organizationOf(c).checkRunner(c.req.valid("param").id)))
  .openapi(revoke, async (c) => {
    const { id } = await organizationOf(c).revokeRunner(c.req.valid("param").id);
    await revokeRunnerTokens(c.var.store, id);
    return ok(c, "revoked");
  });
