import { z } from "zod";
import { Refusal } from "../../../core/model/refusal.ts";
import { fullName } from "../../../core/model/settings/repositories.ts";
import { FORGE_SETTINGS, type RepositorySettings } from "../../../core/model/settings/services/forge.ts";
import type { Env } from "../../../env.ts";
import { errorMessage, HttpError, httpErrorIn, isTransient } from "../../../retry/transient.ts";
import { database } from "../../../store/database.ts";
import { findAppAndInstallation, type GitHubApp, type Installation } from "../../../store/github/app.ts";
import { seal, unseal } from "../../../store/vault.ts";
import type { AnswerCache, ForgeAccess, TokenUse } from "../../host.ts";
import { apiUrlOf } from "../addresses.ts";
import { askAsApp, refreshInstallation } from "./installations.ts";

/** How long a token must still have to live when it is handed out. A runner ends git after 30 minutes. */
const LIFE_LEFT_MS: Record<TokenUse, number> = { api: 5 * 60_000, git: 40 * 60_000 };

const tokenSchema = z.object({ token: z.string(), expires_at: z.string().transform(Date.parse) });

/** The project on whose behalf GitHub is asked. */
interface Caller {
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

/** Its status is one that no caller takes for GitHub's word on an issue or a permission. */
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

/** Tokens for one repository. They are kept sealed among the project's answers, whose ETags depend on them. */
class InstallationAccess implements ForgeAccess {
  readonly apiUrl: string;
  readonly quota: string;
  readonly #caller: Caller;
  readonly #app: GitHubApp;
  readonly #installation: Installation;
  readonly #repository: RepositorySettings;

  constructor(caller: Caller, app: GitHubApp, installation: Installation, repository: RepositorySettings) {
    this.apiUrl = apiUrlOf(app.github_url);
    this.quota = `installation:${installation.id}`;
    this.#caller = caller;
    this.#app = app;
    this.#installation = installation;
    this.#repository = repository;
  }

  async token(use: TokenUse): Promise<string> {
    const { cache } = this.#caller;
    const key = this.#key(use);
    const pending = renewals.get(cache) ?? new Map<string, Promise<string>>();
    renewals.set(cache, pending);

    const obtain = async (): Promise<string> => (await this.#recall(use)) ?? this.#renew(use);
    const token = pending.get(key) ?? obtain().finally(() => pending.delete(key));
    pending.set(key, token);
    return token;
  }

  /** Whatever ended that token has ended the runners' too. */
  async discard(token: string): Promise<boolean> {
    if ((await this.#recall("api")) === token) {
      this.#keep("api", null);
      this.#keep("git", null);
    }
    return true;
  }

  #key(use: TokenUse): string {
    const { id, permissions } = this.#installation;
    return `token ${use} ${id} ${fullName(this.#repository)} ${JSON.stringify(permissions)}`;
  }

  #keep(use: TokenUse, value: Kept | null): void {
    this.#caller.cache.put(this.#key(use), { value, at: Date.now() });
  }

  async #recall(use: TokenUse): Promise<string | null> {
    const kept = this.#caller.cache.get(this.#key(use))?.value as Kept | null | undefined;
    if (!kept || kept.expiresAt - Date.now() < LIFE_LEFT_MS[use]) return null;
    // One that was sealed under a key that has since been retired is simply replaced.
    return unseal(this.#caller.env, kept.sealed).catch(() => null);
  }

  async #renew(use: TokenUse): Promise<string> {
    const { env } = this.#caller;
    const path = `/app/installations/${this.#installation.id}/access_tokens`;
    const scope = {
      repositories: [this.#repository.repo],
      ...(use === "git" && { permissions: pushPermissions(this.#installation) }),
    };
    const answer = await askAsApp(env, this.#app, "POST", path, scope).catch(async (error: unknown) => {
      throw httpErrorIn(error) && !isTransient(error) ? await this.#explain(error) : error;
    });
    const { token, expires_at: expiresAt } = tokenSchema.parse(answer);
    this.#keep(use, { sealed: await seal(env, token), expiresAt });
    return token;
  }

  async #explain(error: unknown): Promise<Refusal> {
    const repository = this.#repository;
    const live = await refreshInstallation(this.#caller.env, this.#app, this.#installation.id).catch(
      (cause: unknown) => {
        if (isTransient(cause)) throw cause;
        throw noAccess(`GitHub refuses the App itself. Tell the server's operator. ${errorMessage(cause)}`);
      },
    );
    if (!live) return notLinked(repository);
    if (live.suspended) return suspended(repository);
    const remedy = `Add the repository to the App's installation on ${repository.owner}`;
    return noAccess(
      `The GitHub App gets no token for ${fullName(repository)}. ${remedy}. ${errorMessage(error)}`,
    );
  }
}

export async function installationAccess(
  caller: Caller,
  repository: RepositorySettings,
): Promise<ForgeAccess> {
  const { env, organizationId } = caller;
  const { owner, api_url } = repository;
  const found = await findAppAndInstallation(database(env), organizationId, owner);
  if (!found) {
    const remedy = `Give it a token, or run \`rondo github app create\` and \`rondo github link ${owner}\``;
    throw noAccess(
      `The project has no token for ${fullName(repository)}, and this server has no GitHub App. ${remedy}`,
    );
  }

  const { app, installation } = found;
  if (api_url !== FORGE_SETTINGS.github.apiUrl && api_url !== apiUrlOf(app.github_url)) {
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
  return new InstallationAccess(caller, app, installation, repository);
}
