import { z } from "zod";
import type { Env } from "../../../env.ts";
import { retry } from "../../../outbound/retry.ts";
import { httpErrorIn } from "../../../retry/transient.ts";
import { database } from "../../../store/database.ts";
import { dropInstallation, type GitHubApp, updateInstallation } from "../../../store/github/app.ts";
import { unseal } from "../../../store/vault/vault.ts";
import type { HttpMethod } from "../../rest/send.ts";
import { apiUrlOf } from "../addresses.ts";
import { send } from "../client.ts";
import { appJwt } from "./jwt.ts";

const installationSchema = z
  .object({
    id: z.number(),
    account: z.object({ id: z.number(), login: z.string(), type: z.string() }),
    permissions: z.record(z.string(), z.string()),
    suspended_at: z.string().nullish(),
  })
  .transform(({ suspended_at, ...rest }) => ({ ...rest, suspended: Boolean(suspended_at) }));

/** As GitHub has it now. */
export type LiveInstallation = z.infer<typeof installationSchema>;

/** One request in the App's own name, tried once. */
export async function askAsApp(
  env: Env,
  app: GitHubApp,
  method: HttpMethod,
  path: string,
  body?: Record<string, unknown>,
): Promise<unknown> {
  const jwt = await appJwt(app.app_id, await unseal(env, app.private_key));
  return (await send(method, apiUrlOf(app.github_url) + path, jwt, { body })).data;
}

async function readInstallation(env: Env, app: GitHubApp, path: string): Promise<LiveInstallation | null> {
  try {
    return installationSchema.parse(await retry(`GitHub GET ${path}`, () => askAsApp(env, app, "GET", path)));
  } catch (error) {
    if (httpErrorIn(error)?.status === 404) return null;
    throw error;
  }
}

export async function installationOn(
  env: Env,
  app: GitHubApp,
  account: string,
): Promise<LiveInstallation | null> {
  return (
    (await readInstallation(env, app, `/orgs/${account}/installation`)) ??
    readInstallation(env, app, `/users/${account}/installation`)
  );
}

/** Brings a link up to date from GitHub, so late and lost webhooks do no harm. Null: it has been uninstalled. */
export async function refreshInstallation(
  env: Env,
  app: GitHubApp,
  id: number,
): Promise<LiveInstallation | null> {
  const live = await readInstallation(env, app, `/app/installations/${id}`);
  if (live)
    await updateInstallation(database(env), id, { permissions: live.permissions, suspended: live.suspended });
  else await dropInstallation(database(env), id);
  return live;
}
