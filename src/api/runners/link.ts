import { z } from "@hono/zod-openapi";
import { joinRequestSchema, runnerSchema } from "../../core/model/protocol/fleet.ts";
import { syncAnswerSchema, syncRequestSchema } from "../../core/model/protocol/runner.ts";
import { Refusal } from "../../core/model/refusal.ts";
import { organizationObject } from "../../durable/remote.ts";
import { issueToken, spendJoinToken } from "../../store/accounts/tokens.ts";
import { database, storeOf } from "../../store/database.ts";
import { randomId } from "../../store/vault/secrets.ts";
import { forAnybody, forRunners, limitGuesses } from "../auth.ts";
import { organizationOf } from "../lookup.ts";
import { answers, ERRORS, jsonBody, ok, requireUpgrade, route, routes } from "../route.ts";
import { withOwner } from "./owners.ts";
import { requireProtocol } from "./protocol.ts";

const join = route(forAnybody, "post", "/runner/join", {
  summary: "Trade a join token for a runner's own token",
  request: { body: jsonBody(joinRequestSchema) },
  responses: answers(z.object({ runner_id: z.string(), token: z.string() })),
});

const self = route(forRunners, "get", "/runner/self", {
  summary: "Get the runner that the token stands for",
  responses: answers(runnerSchema),
});

const sync = route(forRunners, "post", "/runner/sync", {
  summary: "Say what the runner holds, renew its leases, and get work",
  request: { body: jsonBody(syncRequestSchema) },
  responses: answers(syncAnswerSchema),
});

const socket = route(forRunners, "get", "/runner/socket", {
  summary: "Open the WebSocket that says when to sync",
  responses: { 101: { description: "The socket" }, ...ERRORS },
});

export const runnerLinkRoutes = routes()
  .openapi(join, async (c) => {
    const db = database(c.env);
    const { token: secret, name } = c.req.valid("json");
    const wrong = "The join token is wrong, expired or used. Make another with `rondo runner token`";
    const { organization_id, user_id, grant } = await limitGuesses(c, wrong, () =>
      spendJoinToken(db, secret),
    );

    const id = `runner-${randomId(8)}`;
    const runner = {
      id,
      name,
      userId: grant?.owner ?? user_id,
      personal: grant?.personal,
      node: grant?.node ?? null,
      projects: grant?.projects ?? null,
    };
    const { secret: token } = await issueToken(storeOf(c.env, organization_id), {
      kind: "runner",
      name,
      runner_id: id,
    });
    await organizationObject(c.env, organization_id).addRunner(runner);
    return ok(c, { runner_id: id, token });
  })
  .openapi(self, async (c) => {
    const runner = (await organizationOf(c).runners()).find(({ id }) => id === c.var.token.runner_id);
    if (!runner) throw new Refusal(401, "This runner has been revoked");
    return ok(c, await withOwner(c, runner));
  })
  .openapi(sync, async (c) => {
    const request = c.req.valid("json");
    requireProtocol(request.protocol);
    const organization = organizationOf(c);
    return ok(c, await organization.sync(c.var.token.runner_id ?? "", request));
  })
  .openapi(socket, (c) => {
    requireUpgrade(c.req.raw);
    const url = `https://organization/?runner=${c.var.token.runner_id}`;
    return organizationOf(c).fetch(new Request(url, { headers: c.req.raw.headers }));
  });
