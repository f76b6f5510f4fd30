import { z } from "zod";
import { Refusal } from "../../../core/model/refusal.ts";
import { fullName } from "../../../core/model/settings/repositories.ts";
import type { RepositorySettings } from "../../../core/model/settings/services/forge.ts";
import { FORGE_TRAITS } from "../../../core/model/settings/services/forge-traits.ts";
import type { Env } from "../../../env.ts";
import { errorMessage, HttpError, httpErrorIn, isTransient } from "../../../retry/transient.ts";
import { storeOf } from "../../../store/database.ts";
import { findAppAndInstallation, type GitHubApp, type Installation } from "../../../store/github/app.ts";
import { seal, unseal } from "../../../store/vault/vault.ts";
import type { AnswerCache, ForgeAccess, TokenUse } from "../../host.ts";
import { apiUrlOf } from "../addresses.ts";
import { askAsApp, refreshInstallation } from "./installations.ts";

/** How long a token must still have to live when it is handed out. A runner ends git after 30 minutes. */
const LIFE_LEFT_MS: Record<TokenUse, number> = { api: 5 * 60_000, git: 40 * 60_000 };

const tokenSchema = z.object({ token: z.string(), expires_at: z.string().transform(Date.parse) });

/** The project on whose behalf GitHub is asked. */
interface AskingProject {
  env: Env;
  organizationId: string;
  cache: AnswerCache;
}

interface Kept {
  sealed: string;
  expiresAt: number;
}

/** By project, so that its parallel reads wait for one new token. */
const renewals = new WeakMap<AnswerCache, Map<string, Promise<string>>>();

/** The status is 400, because a caller would take a 403 or a 404 for GitHub's answer about what it has asked. */
function noAccess(message: string): Refusal {
  return new Refusal(400, message, { cause: new HttpError(400, message) });
}

function notLinked({ owner }: RepositorySettings): Refusal {
  const remedy = `An admin links one with \`rondo github link ${owner}\`, or give the project a token`;
  return noAccess(`No installation of the GitHub App on ${owner} is linked to this organization. ${remedy}`);
}

function suspended({ owner }: RepositorySettings): Refusal {
  return noAccess(
    `The GitHub App is suspended on ${owner}. Unsuspend it in that account's settings on GitHub`,
  );
}

/** GitHub refuses a push that changes a workflow without `workflows`, which an App has only by choice. */
function pushPermissions({ permissions }: Installation): Record<string, string> {
  return { contents: "write", ...(permissions.workflows === "write" && { workflows: "write" }) };
}

/** What an installation's tokens for one repository are made from. */
interface TokenGrant extends AskingProject {
  app: GitHubApp;
  installation: Installation;
  repository: RepositorySettings;
}

function keyOf({ installation: { id, permissions }, repository }: TokenGrant, use: TokenUse): string {
  return `token ${use} ${id} ${fullName(repository)} ${JSON.stringify(permissions)}`;
}

/** Tokens are kept sealed among the project's answers, whose ETags depend on them. */
function keep(grant: TokenGrant, use: TokenUse, value: Kept | null): void {
  grant.cache.put(keyOf(grant, use), { value, at: Date.now() });
}

async function recall(grant: TokenGrant, use: TokenUse): Promise<string | null> {
  const kept = grant.cache.get(keyOf(grant, use))?.value as Kept | null | undefined;
  if (!kept || kept.expiresAt - Date.now() < LIFE_LEFT_MS[use]) return null;
  // One that was sealed under a key that has since been retired is simply replaced.
  return unseal(grant.env, kept.sealed).catch(() => null);
}

async function renew(grant: TokenGrant, use: TokenUse): Promise<string> {
  const { env, app, installation, repository } = grant;
  const path = `/app/installations/${installation.id}/access_tokens`;
  const permissions = use === "git" ? pushPermissions(installation) : undefined;
  const scope = { repositories: [repository.repo], permissions };
  const answer = await askAsApp(env, app, "POST", path, scope).catch(async (error: unknown) => {
    throw httpErrorIn(error) && !isTransient(error) ? await explain(grant, error) : error;
  });
  const { token, expires_at: expiresAt } = tokenSchema.parse(answer);
  keep(grant, use, { sealed: await seal(env, token), expiresAt });
  return token;
}

async function explain({ env, app, installation, repository }: TokenGrant, error: unknown): Promise<Refusal> {
  const live = await refreshInstallation(env, app, installation.id).catch((cause: unknown) => {
    if (isTransient(cause)) throw cause;
    throw noAccess(`GitHub refuses the App itself. Tell the server's operator. ${errorMessage(cause)}`);
  });
  if (!live) return notLinked(repository);
  if (live.suspended) return suspended(repository);
  const remedy = `Add the repository to the App's installation on ${repository.owner}`;
  return noAccess(
    `The GitHub App gets no token for ${fullName(repository)}. ${remedy}. ${errorMessage(error)}`,
  );
}

function tokenFor(grant: TokenGrant, use: TokenUse): Promise<string> {
  const key = keyOf(grant, use);
  const pending = renewals.get(grant.cache) ?? new Map<string, Promise<string>>();
  renewals.set(grant.cache, pending);

  const obtain = async (): Promise<string> => (await recall(grant, use)) ?? renew(grant, use);
  const token = pending.get(key) ?? obtain().finally(() => pending.delete(key));
  pending.set(key, token);
  return token;
}

/** When GitHub refuses the Worker's token, it has revoked the runners' token too. */
async function discard(grant: TokenGrant, token: string): Promise<boolean> {
  if ((await recall(grant, "api")) === token) {
    keep(grant, "api", null);
    keep(grant, "git", null);
  }
  return true;
}

export async function installationAccess(
  caller: AskingProject,
  repository: RepositorySettings,
): Promise<ForgeAccess> {
  const { env, organizationId } = caller;
  const { owner, api_url } = repository;
  const found = await findAppAndInstallation(storeOf(env, organizationId), owner);
  if (!found) {
    const remedy = `Give it a token, or run \`rondo github app create\` and \`rondo github link ${owner}\``;
    throw noAccess(
      `The project has no token for ${fullName(repository)}, and this server has no GitHub App. ${remedy}`,
    );
  }

  const { app, installation } = found;
  if (api_url !== FORGE_TRAITS.github.apiUrl && api_url !== apiUrlOf(app.github_url)) {
    throw noAccess(
      `The GitHub App is on ${app.github_url}, and not at ${new URL(api_url).origin}. Leave out api_url, or give the project a token`,
    );
  }
  if (!installation) throw notLinked(repository);
  if (installation.suspended) {
    // The webhook that ends a suspension may have been lost.
    const live = await refreshInstallation(env, app, installation.id);
    if (!live) throw notLinked(repository);
    if (live.suspended) throw suspended(repository);
  }
  const grant = { ...caller, app, installation, repository };
  return {
    apiUrl: apiUrlOf(app.github_url),
    quota: `installation:${installation.id}`,
    token: (use) => tokenFor(grant, use),
    discard: (token) => discard(grant, token),
  };
}
