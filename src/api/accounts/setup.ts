import { z } from "@hono/zod-openapi";
import { Refusal } from "../../core/model/refusal.ts";
import { isLocal } from "../../env.ts";
import { ensureFirstOwner } from "../../store/accounts/organizations.ts";
import { database, isoIn } from "../../store/database.ts";
import { isSameSecret } from "../../store/vault/secrets.ts";
import { forAnybody, limitGuesses } from "../auth.ts";
import { answers, jsonBody, ok, route, routes } from "../route.ts";
import { issueLogin, LOGIN_LIFE_SECS } from "./sign-in.ts";

const health = route(forAnybody, "get", "/health", {
  summary: "Say that the server is up",
  responses: answers(z.literal("ok")),
});

const setup = route(forAnybody, "post", "/setup", {
  summary: "Claim the server with its setup secret, and get an owner's token",
  request: { body: jsonBody(z.object({ secret: z.string() })) },
  responses: answers(z.object({ token: z.string(), organization_id: z.string() })),
});

export const setupRoutes = routes()
  .openapi(health, (c) => ok(c, "ok"))
  .openapi(setup, async (c) => {
    const expected = c.env.RONDO_SETUP_SECRET;
    if (!expected) throw new Refusal(403, "This server cannot be claimed: it has no RONDO_SETUP_SECRET");
    const { secret } = c.req.valid("json");
    await limitGuesses(
      c,
      "The setup secret is wrong",
      async () => (await isSameSecret(secret, expected)) || undefined,
    );

    const signIn = { ...(await ensureFirstOwner(database(c.env))), how: "with the setup secret" };
    const token = await issueLogin(c, signIn, "setup", isLocal(c.env) ? null : isoIn(LOGIN_LIFE_SECS));
    return ok(c, { token, organization_id: signIn.organizationId });
  });
