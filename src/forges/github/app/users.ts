import { z } from "zod";
import { Refusal } from "../../../core/model/refusal.ts";
import { oneLine } from "../../../core/model/text/outside.ts";
import type { Env } from "../../../env.ts";
import { retry } from "../../../outbound/retry.ts";
import { isUnavailable } from "../../../retry/transient.ts";
import type { GitHubApp } from "../../../store/github/app.ts";
import { unseal } from "../../../store/vault/vault.ts";
import { apiUrlOf } from "../addresses.ts";
import { send } from "../client.ts";
import type { LiveInstallation } from "./installations.ts";

/** A person who has just authorized the App. Their token serves this request alone, and is never stored. */
export interface GitHubUser {
  id: number;
  login: string;
  token: string;
}

/** GitHub refuses a code with status 200 too. */
const grantSchema = z.union([
  z.object({ access_token: z.string() }),
  z.object({ error: z.string(), error_description: z.string().optional() }),
]);

const userSchema = z.object({ id: z.number(), login: z.string() });

const membershipSchema = z.object({
  state: z.string(),
  role: z.string(),
  organization: z.object({ id: z.number() }),
});

async function askAsUser(app: GitHubApp, token: string, path: string): Promise<unknown> {
  return (await retry(`GitHub GET ${path}`, () => send("GET", apiUrlOf(app.github_url) + path, token))).data;
}

export async function userOfCode(
  env: Env,
  app: GitHubApp,
  proof: { code: string; code_verifier: string; redirect_uri: string },
): Promise<GitHubUser> {
  const { data } = await send("POST", `${app.github_url}/login/oauth/access_token`, null, {
    body: { ...proof, client_id: app.client_id, client_secret: await unseal(env, app.client_secret) },
    headers: { accept: "application/json" },
    request: { redirect: "manual" },
  });
  const grant = grantSchema.parse(data);
  if ("error" in grant) {
    const reason = oneLine(grant.error_description ?? grant.error, 200);
    throw new Refusal(400, `GitHub did not confirm who you are, so start again. It answered: ${reason}`);
  }
  const token = grant.access_token;
  return { ...userSchema.parse(await askAsUser(app, token, "/user")), token };
}

/** Only the account's owners do. `/user/installations` proves nothing: it shows one to any collaborator. */
export async function controls(
  app: GitHubApp,
  user: GitHubUser,
  { account }: LiveInstallation,
): Promise<boolean> {
  if (account.type !== "Organization") return account.id === user.id;
  try {
    const answer = await askAsUser(app, user.token, `/user/memberships/orgs/${account.login}`);
    const { state, role, organization } = membershipSchema.parse(answer);
    return state === "active" && role === "admin" && organization.id === account.id;
  } catch (error) {
    if (isUnavailable(error)) return false;
    throw error;
  }
}
