import type { GitHubRepository } from "../../core/model/settings/services/github.ts";
import type { Env } from "../../env.ts";
import { sha256 } from "../../store/secrets.ts";
import { installationAccess } from "./app/tokens.ts";
import type { AnswerCache } from "./client.ts";

/** The project on whose behalf GitHub is asked. */
export interface Caller {
  env: Env;
  organizationId: string;
  cache: AnswerCache;
}

/** `api` tokens stay in the Worker. `git` tokens go to runners. */
export type Purpose = "api" | "git";

/** A way in to one repository. */
export interface Access {
  /** The only GitHub to which its tokens may be sent. */
  apiUrl: string;
  /** Names the rate limit that its requests count against. */
  quota: string;
  token(purpose: Purpose): Promise<string>;
  /** GitHub has refused this token. True when another can be had. */
  discard(token: string): Promise<boolean>;
}

/** The project's own token, or else its organization's installation of the App. */
export async function accessTo(caller: Caller, repository: GitHubRepository): Promise<Access> {
  const { api_url: apiUrl, token } = repository;
  if (token === undefined) return installationAccess(caller, repository);
  return {
    apiUrl,
    quota: await sha256(`${apiUrl} ${token}`),
    token: async () => token,
    discard: async () => false,
  };
}
