import { request } from "@octokit/request";
import type { z } from "zod";
import { untilAborted } from "../../runner/deadline.ts";
import { retryUntil } from "../../runner/log.ts";
import { repositoryKey } from "../../src/core/model/repository.ts";
import { DEFAULT_API_URL } from "../../src/core/model/settings/services/github.ts";
import {
  isUnavailable,
  MAX_PAGES,
  PAGE_SIZE,
  pageOf,
  type RepositoryApi,
} from "../../src/forges/github/api.ts";
import { toHttpError } from "../../src/forges/github/errors.ts";
import { graphqlData, graphqlUrl } from "../../src/forges/github/graphql.ts";
import type { RetryOptions } from "../../src/retry/retry.ts";
import { parseRemote } from "../remote.ts";
import { UsageError } from "../usage.ts";
import type { Checkout } from "./checkout.ts";

const TIMEOUT_MS = 30_000;

interface Access {
  owner: string;
  repo: string;
  api_url: string;
  token: string;
}

const retry = retryUntil(new AbortController().signal, () => undefined);

/** The command's client. It remembers only the answers about who may write. */
export class GitHub implements RepositoryApi {
  readonly repository: Access;
  readonly #allowed = new Map<string, unknown>();

  constructor(access: Access) {
    this.repository = access;
  }

  #url(path: string): string {
    const { api_url, owner, repo } = this.repository;
    return `${api_url}/repos/${owner}/${repo}${path}`;
  }

  async #send(method: "GET" | "POST", url: string, data?: object): Promise<unknown> {
    const headers = { authorization: `Bearer ${this.repository.token}`, "user-agent": "rondo" };
    const signal = AbortSignal.timeout(TIMEOUT_MS);
    const sending = request({ method, url, ...(data && { data }), headers, request: { signal } });
    const reply = await untilAborted(signal, sending).catch((cause) => Promise.reject(toHttpError(cause)));
    return reply.data;
  }

  get<Value>(path: string, schema: z.ZodType<Value>): Promise<Value> {
    return retry(`GitHub GET ${path}`, async () => schema.parse(await this.#send("GET", this.#url(path))));
  }

  async getIfAllowed<Value>(path: string, schema: z.ZodType<Value>): Promise<Value | null> {
    if (this.#allowed.has(path)) return this.#allowed.get(path) as Value | null;
    const value = await this.get(path, schema).catch((error) =>
      isUnavailable(error) ? null : Promise.reject(error),
    );
    this.#allowed.set(path, value);
    return value;
  }

  async list<Item>(path: string, schema: z.ZodType<Item[]>): Promise<Item[]> {
    const items: Item[] = [];
    for (let page = 1; page <= MAX_PAGES; page++) {
      items.push(...(await this.get(pageOf(path, page), schema)));
      if (items.length < page * PAGE_SIZE) return items;
    }
    throw new Error(`GitHub lists more than ${items.length} items at ${path}`);
  }

  write<Value>(
    method: "POST",
    path: string,
    body: Record<string, unknown>,
    schema: z.ZodType<Value>,
    options?: RetryOptions<Value>,
  ): Promise<Value> {
    const once = async (): Promise<Value> => schema.parse(await this.#send(method, this.#url(path), body));
    return retry(`GitHub ${method} ${path}`, once, options);
  }

  graphql<Value>(
    query: string,
    variables: Record<string, unknown>,
    schema: z.ZodType<Value>,
  ): Promise<Value> {
    const url = graphqlUrl(this.repository.api_url);
    return retry("GitHub GraphQL", async () =>
      graphqlData(await this.#send("POST", url, { query, variables }), schema),
    );
  }
}

/** The token goes to no host that only a git remote names. */
function repositoryFromEnvironment(origin: string | null): Omit<Access, "token"> {
  const { GITHUB_API_URL, GITHUB_REPOSITORY = "" } = process.env;
  const remote = origin ? parseRemote(origin) : null;
  const [owner = remote?.owner, repo = remote?.repo] = GITHUB_REPOSITORY.split("/").filter(Boolean);
  const api_url = GITHUB_API_URL || (remote?.host === "github.com" ? DEFAULT_API_URL : null);
  if (owner && repo && api_url) return { owner, repo, api_url: api_url.replace(/\/+$/, "") };
  throw new UsageError(
    "This checkout's origin is not on github.com. Give its project an scm_config, or set GITHUB_API_URL and GITHUB_REPOSITORY",
  );
}

/** As the project's `scm_config` says, or else as in a job of GitHub Actions. */
export function githubOf({ config, project, repository, origin }: Checkout): GitHub {
  const owning = [project ?? [], config.projects]
    .flat()
    .find(({ repo }) => repositoryKey(repo) === repository);
  const scm = owning?.scm_config?.config;
  const place = scm ?? repositoryFromEnvironment(origin);
  const configured = scm?.token?.includes("${") ? undefined : scm?.token;
  const token = (configured || process.env.GITHUB_TOKEN || process.env.GH_TOKEN)?.trim();
  if (!token) throw new UsageError("Set GITHUB_TOKEN to a token that may comment on pull requests");
  return new GitHub({ ...place, token });
}
