import type { z } from "zod";
import type { RepositorySettings } from "../../core/model/settings/services/forge.ts";
import type { RetryOptions } from "../../retry/retry.ts";
import { HttpError, httpErrorIn, NOT_FOUND_CAUSES, nullIfUnavailable } from "../../retry/transient.ts";
import { accessTo, type Cached, type ForgeAccess, type ForgeHost, RENEWAL_MS } from "../host.ts";
import { graphqlData, isAbsent, nullIfAbsent } from "./errors.ts";
import { type GitHubCall, type GitHubReply, type HttpMethod, send } from "./send.ts";

/** Raise it when a schema keeps more of an answer, or a 304 would bring back one that lacks those fields. */
const SHAPE = 1;
const MAX_PAGES = 50;
/** Stands for the one address that is not under the repository. */
const GRAPHQL = "graphql";

export const PAGE_SIZE = 100;

export function pageOf(path: string, page: number): string {
  return `${path}${path.includes("?") ? "&" : "?"}per_page=${PAGE_SIZE}${page > 1 ? `&page=${page}` : ""}`;
}

/** For a branch or user name inside a path. */
export function segment(name: string): string {
  return name.split("/").map(encodeURIComponent).join("/");
}

/**
 * The client for one repository on GitHub, with paths relative to it. It keeps parsed answers, so one path must
 * always go with one schema. Make one per piece of work: it asks once for its access and its rate limit.
 */
export class GitHub {
  readonly host: ForgeHost;
  readonly repository: RepositorySettings;
  #access: Promise<ForgeAccess> | undefined;
  readonly #pausesMs = new Map<string, Promise<number>>();

  constructor(host: ForgeHost, repository: RepositorySettings) {
    this.host = host;
    this.repository = repository;
  }

  /** With the API from the settings, it names an answer in the cache. */
  url(path: string, apiUrl = this.repository.api_url): string {
    const { owner, repo } = this.repository;
    return path === GRAPHQL
      ? `${apiUrl.replace(/\/v3$/, "")}/graphql`
      : `${apiUrl}/repos/${owner}/${repo}${path}`;
  }

  #getAccess(): Promise<ForgeAccess> {
    this.#access ??= accessTo(this.host, this.repository).catch((error: unknown) => {
      this.#access = undefined;
      throw error;
    });
    return this.#access;
  }

  /** The origin of the API that is really asked. With the App, the settings need not name it. */
  async origin(): Promise<string> {
    return new URL((await this.#getAccess()).apiUrl).origin;
  }

  /** Another repository, or another name of this one, on the same host and with the same access. */
  sibling(name: string): GitHub {
    const [owner = "", repo = ""] = name.split("/");
    const sibling = new GitHub(this.host, { ...this.repository, owner, repo });
    sibling.#access = this.#getAccess();
    return sibling;
  }

  /** Runs one attempt, unless its rate limit has not yet reset. REST and GraphQL each have their own. */
  async #limited<Value>(api: "github" | "github-graphql", attempt: () => Promise<Value>): Promise<Value> {
    const shared = this.host.throttle?.(`${api}:${(await this.#getAccess()).quota}`);
    if (!shared) return attempt();
    const pauseMs = this.#pausesMs.get(api) ?? shared.waitMs();
    this.#pausesMs.set(api, pauseMs);
    const retryAfterMs = await pauseMs;
    if (retryAfterMs > 0) {
      this.#pausesMs.delete(api);
      throw new HttpError(429, "GitHub's rate limit has not yet reset", { retryAfterMs });
    }
    try {
      return await attempt();
    } catch (error) {
      if (error instanceof HttpError && error.retryAfterMs)
        await shared.pause(Date.now() + error.retryAfterMs);
      throw error;
    }
  }

  /** The address comes from the access and not from the settings, so a token cannot be misdirected. */
  async #send(method: HttpMethod, path: string, given?: GitHubCall): Promise<GitHubReply> {
    const access = await this.#getAccess();
    const url = this.url(path, access.apiUrl);
    const call: GitHubCall = { ...given, host: this.host };
    const token = await access.token("api");
    return send(method, url, token, call).catch(async (error: unknown) => {
      if (!isTokenRefused(error) || !(await access.discard(token))) throw error;
      return send(method, url, await access.token("api"), call);
    });
  }

  #call(method: HttpMethod, path: string, given?: GitHubCall): Promise<GitHubReply> {
    return this.#limited("github", () => this.#send(method, path, given));
  }

  /** One attempt, with the body left unread and a redirect not followed. */
  async download(path: string): Promise<{ location: URL | null; body: ReadableStream<Uint8Array> | null }> {
    const options = { redirect: "manual", parseSuccessResponseBody: false } as const;
    const { url, headers, data } = await this.#call("GET", path, { request: options });
    return { location: headers.location ? new URL(headers.location, url) : null, body: data };
  }

  /** For a write that would do harm twice, pass `findResult`. */
  write<Value>(
    method: HttpMethod,
    path: string,
    body: Record<string, unknown> | undefined,
    schema: z.ZodType<Value>,
    options?: RetryOptions<Value>,
  ): Promise<Value> {
    const once = async (): Promise<Value> => schema.parse((await this.#call(method, path, { body })).data);
    return this.host.retry(`GitHub ${method} ${path}`, once, options);
  }

  /** Conditional, so an unchanged answer costs no quota. One younger than `maxAgeMs` costs no request. */
  async get<Value>(path: string, schema: z.ZodType<Value>, maxAgeMs = 0): Promise<Value> {
    return (await this.read(path, schema, maxAgeMs)).value;
  }

  /** For an answer that is not worth keeping. */
  getOnce<Value>(path: string, schema: z.ZodType<Value>): Promise<Value> {
    return this.write("GET", path, undefined, schema);
  }

  /** Every page, or up to the first that has an item for which `isEnough` holds. */
  async list<Item>(
    path: string,
    schema: z.ZodType<Item[]>,
    isEnough?: (item: Item) => boolean,
  ): Promise<Item[]> {
    const items: Item[] = [];
    for (let page = 1; page <= MAX_PAGES; page++) {
      const { value, hasNext } = await this.read(pageOf(path, page), schema, 0);
      items.push(...value);
      // A full page keeps its ETag when a next page begins, so its `hasNext` may be out of date.
      if ((!hasNext && value.length !== PAGE_SIZE) || (isEnough && value.some(isEnough))) return items;
    }
    throw new Error(`GitHub lists more than ${MAX_PAGES * PAGE_SIZE} items at ${path}`);
  }

  async read<Value>(path: string, schema: z.ZodType<Value>, maxAgeMs: number): Promise<Cached<Value>> {
    const url = this.url(path);
    const kept = this.host.cache.get(url) as Cached<Value> | undefined;
    const cached = kept?.shape === SHAPE ? kept : undefined;
    // An answer from the future is from before the clock was set back, and may be of any age.
    if (cached && cached.at <= Date.now() && Date.now() - cached.at < maxAgeMs) return cached;

    const entry = await this.host.retry(`GitHub GET ${path}`, async () => {
      try {
        const conditional: GitHubCall["headers"] = cached?.etag ? { "if-none-match": cached.etag } : {};
        const { data, headers } = await this.#call("GET", path, { headers: conditional });
        const hasNext = /rel="next"/.test(headers.link ?? "");
        return { etag: headers.etag ?? null, value: schema.parse(data), hasNext, at: Date.now() };
      } catch (error) {
        if (cached && httpErrorIn(error)?.status === 304) return cached;
        throw error;
      }
    });
    const isDue = maxAgeMs > 0 || Date.now() - entry.at > RENEWAL_MS;
    if (entry !== cached || isDue) this.host.cache.put(url, { ...entry, shape: SHAPE, at: Date.now() });
    return entry;
  }

  /**
   * Null where this GitHub lacks the route or the feature, which is remembered too. A token that may not ask
   * gets an error, since the answer is then unknown.
   */
  async getIfPresent<Value>(
    path: string,
    schema: z.ZodType<Value>,
    maxAgeMs = 0,
    ifNotInPlan: Value | null = null,
  ): Promise<Value | null> {
    try {
      return await this.get<Value | null>(path, schema, maxAgeMs);
    } catch (error) {
      if (!isAbsent(error)) throw error;
      const value = httpErrorIn(error)?.status === 403 ? ifNotInPlan : null;
      this.host.cache.put(this.url(path), { shape: SHAPE, value, at: Date.now() });
      return value;
    }
  }

  /**
   * Reads from a feature that a server may lack, and resolves to null then. Once the repository has shown that it has
   * the feature, a 404 can only mean that it cannot be read.
   */
  async readFeature<Value>(feature: string, read: () => Promise<Value | null>): Promise<Value | null> {
    const key = this.url(`#${feature}`);
    const seenAt = this.host.cache.get(key)?.at;
    const answer = await read().catch(nullIfAbsent);
    if (answer === null && seenAt !== undefined)
      throw new HttpError(404, `GitHub no longer shows what it has shown before. ${NOT_FOUND_CAUSES}`);
    if (answer !== null && Date.now() - (seenAt ?? 0) > RENEWAL_MS)
      this.host.cache.put(key, { shape: SHAPE, value: true, at: Date.now() });
    return answer;
  }

  /** For what no merge depends on. */
  getIfAllowed<Value>(path: string, schema: z.ZodType<Value>, maxAgeMs = 0): Promise<Value | null> {
    return this.getIfPresent(path, schema, maxAgeMs).catch(nullIfUnavailable);
  }

  graphql<Value>(
    query: string,
    variables: Record<string, unknown>,
    schema: z.ZodType<Value>,
  ): Promise<Value> {
    const ask = async (): Promise<Value> => {
      const { data, headers } = await this.#send("POST", GRAPHQL, { body: { query, variables } });
      return graphqlData(data, schema, headers);
    };
    return this.host.retry("GitHub GraphQL", () => this.#limited("github-graphql", ask));
  }
}

/** GitHub refuses the token itself, and not only this one request. */
function isTokenRefused(error: unknown): boolean {
  const http = httpErrorIn(error);
  return http?.status === 401 || (http?.status === 403 && /suspended/i.test(http.message));
}
