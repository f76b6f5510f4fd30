import type { RepositorySettings } from "../core/model/settings/services/forge.ts";
import type { Retry } from "../retry/retry.ts";
import { sha256 } from "../store/vault/secrets.ts";

/** What a forge's client needs from the program that it runs in: the Worker, or the `rondo` command. */
export interface ForgeHost {
  cache: AnswerCache;
  retry: Retry;
  /** How long one request may take. */
  timeoutMs: number;
  sleep(ms: number): Promise<void>;
  fetch(url: string | URL, init: RequestInit): Promise<Response>;
  /** Fetches the target of a redirect that the client follows by hand. */
  follow(url: URL, init: RequestInit): Promise<Response>;
  /** The pause that all users of one rate limit share. Without it, each caller waits on its own. */
  throttle?(quota: string): { waitMs(): Promise<number>; pause(until: number): Promise<unknown> };
  /** The way in to a repository whose settings have no token. */
  appAccess(repository: RepositorySettings): Promise<ForgeAccess>;
}

export interface Cached<Value = unknown> {
  value: Value;
  at: number;
  shape?: number;
  etag?: string | null;
  hasNext?: boolean;
  /** How many items the list has on all its pages, if the forge says. */
  total?: number;
}

/** Earlier answers, cut down to what was used of them. */
export interface AnswerCache {
  get(key: string): Cached | undefined;
  put(key: string, entry: Cached): void;
}

/** An answer that is still in use is stored again this often, so that it is not pruned. */
export const RENEWAL_MS = 86_400_000;

/** `api` tokens stay in the Worker. `git` tokens go to runners. */
export type TokenUse = "api" | "git";

/** A way in to one repository. */
export interface ForgeAccess {
  /** The only API to which its tokens may be sent. */
  apiUrl: string;
  /** Names the rate limit that its requests count against. */
  quota: string;
  token(use: TokenUse): Promise<string>;
  /** The forge has refused this token. True when another can be had. */
  discard(token: string): Promise<boolean>;
}

/** The project's own token, or else its organization's installation of the App. */
export async function accessTo(host: ForgeHost, repository: RepositorySettings): Promise<ForgeAccess> {
  const { api_url: apiUrl, token } = repository;
  if (token === undefined) return host.appAccess(repository);
  return {
    apiUrl,
    quota: await sha256(`${apiUrl} ${token}`),
    token: async () => token,
    discard: async () => false,
  };
}
