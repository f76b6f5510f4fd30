import { z } from "@hono/zod-openapi";
import { Refusal } from "../../core/model/refusal.ts";
import {
  changeSchema,
  differenceOf,
  type Outline,
  outlineOf,
} from "../../core/model/settings/keys/difference.ts";
import { type Config, configSchema } from "../../core/model/settings/schema.ts";
import { readOutline } from "../../store/projects/config.ts";
import { sha256 } from "../../store/vault/secrets.ts";
import { forAdmins } from "../auth.ts";
import { answers, describeIssues, jsonBody, ok, route, routes } from "../route.ts";

const secretKeysSchema = z.array(z.string()).default([]);

const compare = route(forAdmins, "post", "/config/difference", {
  summary: "Compare a configuration with the one that was applied last",
  description:
    "The body is that of `PUT /config`, and nothing is changed. Secrets are masked, as are the dotted keys that `x-secret-keys` lists in either body.",
  request: { body: jsonBody(z.record(z.string(), z.unknown())) },
  responses: answers(z.object({ changes: z.array(changeSchema) })),
});

export async function parseConfig(
  body: Record<string, unknown>,
): Promise<{ config: Config; outline: Outline }> {
  const { "x-secret-keys": marked, ...document } = body;
  const { data: config, error } = configSchema.safeParse(document);
  if (!config) throw new Refusal(400, `Invalid configuration. ${describeIssues(error)}`);
  const { data: secretKeys } = secretKeysSchema.safeParse(marked);
  if (!secretKeys) throw new Refusal(400, "x-secret-keys: Expected a list of dotted keys");
  return { config, outline: await outlineOf(config, secretKeys, sha256) };
}

export const configRoutes = routes().openapi(compare, async (c) => {
  const { outline } = await parseConfig(c.req.valid("json"));
  const applied = (await readOutline(c.var.store)) ?? (await parseConfig({})).outline;
  return ok(c, { changes: differenceOf(applied, outline) });
});
