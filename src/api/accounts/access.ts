import type { Context } from "hono";
import { Refusal } from "../../core/model/refusal.ts";
import type { Config } from "../../core/model/settings/schema.ts";
import { isLocal } from "../../env.ts";
import { replaceAddresses } from "../../store/accounts/addresses.ts";
import { replaceApiToken } from "../../store/accounts/api-token.ts";
import { organizationOf } from "../lookup.ts";
import type { Api } from "../route.ts";

const MIN_HOSTED_TOKEN_LENGTH = 16;

const REVOKED =
  "api_token: This value opens nothing, since it was revoked or the member who applied it has gone. Choose another";

/**
 * Takes in the configuration's `api_token`, `cors_origins` and `public_url`, and resolves to warnings.
 * It may refuse, so it comes first.
 */
export async function configureAccess(c: Context<Api>, config: Config): Promise<string[]> {
  const { api_token } = config;
  if (api_token && api_token.length < MIN_HOSTED_TOKEN_LENGTH && !isLocal(c.env)) {
    const rule = `On a hosted server it has at least ${MIN_HOSTED_TOKEN_LENGTH} characters`;
    throw new Refusal(400, `Invalid configuration. api_token: ${rule}`);
  }
  const { isRevoked } = await replaceApiToken(c.var.store, c.var.userId, api_token);
  await replaceAddresses(c.var.store, config);
  return isRevoked ? [REVOKED] : [];
}

/** A stream checks its token whenever it wakes, so one that has lost its power ends now. */
export function wakeStreams(c: Context<Api>): Promise<void> {
  return organizationOf(c).publish([]);
}
