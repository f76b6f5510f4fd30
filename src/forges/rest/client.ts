import { z } from "zod";
import type { RepositorySettings } from "../../core/model/settings/services/forge.ts";
import type { ForgeName } from "../../core/model/settings/services/forge-traits.ts";
import { USER_AGENT } from "../../outbound/request.ts";
import type { RetryOptions } from "../../retry/retry.ts";
import { withTimeout } from "../../retry/timeout.ts";
import { HttpError, httpErrorIn, NOT_FOUND_CAUSES, nullIfUnavailable } from "../../retry/transient.ts";
import { type Cached, type ForgeHost, RENEWAL_MS } from "../host.ts";
import { Connection } from "./connection.ts";
import { isAbsent, nullIfAbsent } from "./errors.ts";
import type { Call, ForgeReply, ForgeService, HttpMethod } from "./send.ts";

/** Raise it when a schema keeps more of an answer, or a 304 would bring back one that lacks those fields. */
const SHAPE = 3;
const MAX_ITEMS = 5000;

/** What differs between the REST APIs of forges before any route does. */
export interface Dialect extends ForgeService {
  name: ForgeName;
  /** The repository's path under the API. */
  repositoryPath(repository: RepositorySettings): string;
  /** The parameter that sets the size of a page, and the largest size. */
  paging: { parameter: string; size: number };
}

/** For a branch or user name inside a path. */
export function segment(name: string): string {
  return name.split("/").map(encodeURIComponent).join("/");
}

/**
 * The client for one repository. A path that begins with a letter is relative to the API, and any other to the
 * repository. It keeps parsed answers, so one path must always go with one schema. Make one per piece of work.
 */
export class RestClient {
  readonly dialect: Dialect;
  readonly host: ForgeHost;
  readonly repository: RepositorySettings;
  protected readonly connection: Connection;

  constructor(dialect: Dialect, host: ForgeHost, repository: RepositorySettings) {
    this.dialect = dialect;
    this.host = host;
    this.repository = repository;
    this.connection = new Connection(dialect, host, repository);
  }

  /** With the API from the settings, it names an answer in the cache. */
  url(path: string, apiUrl = this.repository.api_url): string {
    return `${apiUrl}/${/^[a-z]/.test(path) ? "" : this.dialect.repositoryPath(this.repository)}${path}`;
  }

  /** The path of another repository, or of another name of this one. */
  pathOf(fullName: string): string {
    const groups = fullName.split("/");
    return this.dialect.repositoryPath({
      ...this.repository,
      repo: groups.pop() ?? "",
      owner: groups.join("/"),
    });
  }

  pageOf(path: string, page: number): string {
    const { parameter, size } = this.dialect.paging;
    return `${path}${path.includes("?") ? "&" : "?"}${parameter}=${size}${page > 1 ? `&page=${page}` : ""}`;
  }

  /** The API that is really asked. With an App, the settings need not name it. */
  async apiUrl(): Promise<string> {
    return (await this.connection.access()).apiUrl;
  }

  async origin(): Promise<string> {
    return new URL(await this.apiUrl()).origin;
  }

  /** A file outside the API. The caller must have made sure that an address which gets the token is the forge's. */
  async openFile(url: URL, sendsToken: boolean): Promise<Response> {
    const token = sendsToken ? await (await this.connection.access()).token("api") : null;
    const headers = { "user-agent": USER_AGENT, ...(token && { authorization: `Bearer ${token}` }) };
    return withTimeout(this.host.timeoutMs, (signal) => this.host.follow(url, { headers, signal }));
  }

  /** One attempt at another form of an answer. */
  async getAs<Value>(accept: string, path: string, schema: z.ZodType<Value>): Promise<Value> {
    return schema.parse((await this.call("GET", path, { headers: { accept } })).data);
  }

  protected call(method: HttpMethod, path: string, given?: Call): Promise<ForgeReply> {
    const send = (): Promise<ForgeReply> => this.connection.send(method, (api) => this.url(path, api), given);
    return this.connection.limited(this.dialect.name, send);
  }

  /** One attempt. The host of a file refuses a request that carries the token, so a redirect is followed by hand. */
  async download(path: string): Promise<ReadableStream<Uint8Array> | null> {
    const options = { redirect: "manual", parseSuccessResponseBody: false } as const;
    const { url, headers, data } = await this.call("GET", path, { request: options });
    const body: ReadableStream<Uint8Array> | null = data;
    if (!headers.location) return body;
    await body?.cancel();

    // A large file may take minutes to arrive, so this timeout ends once the answer has begun.
    const location = new URL(headers.location, url);
    const file = await withTimeout(this.host.timeoutMs, (signal) =>
      this.host.follow(location, { headers: { "user-agent": USER_AGENT }, signal }),
    );
    if (file.ok) return file.body;
    await file.body?.cancel();
    throw new HttpError(file.status, `${this.dialect.title}'s log host answered ${file.status}`);
  }

  /** For a write that would do harm twice, pass `findResult`. */
  write<Value>(
    method: HttpMethod,
    path: string,
    body: Record<string, unknown> | undefined,
    schema: z.ZodType<Value>,
    options?: RetryOptions<Value>,
  ): Promise<Value> {
    const once = async (): Promise<Value> => schema.parse((await this.call(method, path, { body })).data);
    return this.host.retry(`${this.dialect.title} ${method} ${path}`, once, options);
  }

  /** What is gone already counts as deleted, since the answer to an earlier attempt may have been lost. */
  async delete(path: string): Promise<void> {
    await this.write("DELETE", path, undefined, z.unknown()).catch(nullIfAbsent);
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
    let previous: Item[] = [];
    for (let page = 1; items.length < MAX_ITEMS && page <= MAX_ITEMS; page++) {
      const { value, hasNext, total = 0 } = await this.read(this.pageOf(path, page), schema, 0);
      // A route that has no pages gives the whole list again.
      if (value.length > 0 && isSame(value, previous)) return items;
      items.push(...value);
      previous = value;
      // A full page keeps its ETag when a next page begins, so its `hasNext` may be out of date.
      const mayGoOn = value.length === this.dialect.paging.size || (value.length > 0 && items.length < total);
      if (!(hasNext || mayGoOn) || (isEnough && value.some(isEnough))) return items;
    }
    throw new Error(`${this.dialect.title} lists more than ${MAX_ITEMS} items at ${path}`);
  }

  /** `at` is the present time only if the answer has changed. */
  async read<Value>(path: string, schema: z.ZodType<Value>, maxAgeMs: number): Promise<Cached<Value>> {
    const cached = this.#recall<Value>(path);
    if (cached && isYounger(cached, maxAgeMs)) return cached;

    const entry = await this.host.retry(`${this.dialect.title} GET ${path}`, async () => {
      try {
        const conditional: Call["headers"] = cached?.etag ? { "if-none-match": cached.etag } : {};
        const { data, headers } = await this.call("GET", path, { headers: conditional });
        const answer = {
          etag: headers.etag ?? null,
          value: schema.parse(data),
          hasNext: /rel="next"/.test(headers.link ?? ""),
          total: Number(headers["x-total-count"]) || undefined,
        };
        const isUnchanged = cached && !answer.etag && isSame({ ...cached, ...answer }, cached);
        return isUnchanged ? cached : { ...answer, at: Date.now() };
      } catch (error) {
        if (cached && httpErrorIn(error)?.status === 304) return cached;
        throw error;
      }
    });
    if (entry !== cached || maxAgeMs > 0 || !isYounger(entry, RENEWAL_MS)) this.#keep(path, entry);
    return entry;
  }

  /** Keeps a result that takes several requests, under a name of its own. */
  async remember<Value>(name: string, maxAgeMs: number, find: () => Promise<Value>): Promise<Value> {
    const cached = this.#recall<Value>(`#${name}`);
    if (cached && isYounger(cached, maxAgeMs)) return cached.value;
    const value = await find();
    this.#keep(`#${name}`, { value });
    return value;
  }

  #recall<Value>(path: string): Cached<Value> | undefined {
    const kept = this.host.cache.get(this.url(path)) as Cached<Value> | undefined;
    return kept?.shape === SHAPE ? kept : undefined;
  }

  #keep(path: string, entry: Omit<Cached, "at">): void {
    this.host.cache.put(this.url(path), { ...entry, shape: SHAPE, at: Date.now() });
  }

  /**
   * Null where this server lacks the route or the feature, which is remembered too. A token that may not ask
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
      this.#keep(path, { value });
      return value;
    }
  }

  /**
   * Reads from a feature that a server may lack, and resolves to null then. Once the repository has shown that it has
   * the feature, a 404 can only mean that it cannot be read.
   */
  async readFeature<Value>(feature: string, read: () => Promise<Value | null>): Promise<Value | null> {
    const seen = this.host.cache.get(this.url(`#${feature}`));
    const answer = await read().catch(nullIfAbsent);
    if (answer === null && seen) {
      const words = `${this.dialect.title} no longer shows what it has shown before. ${NOT_FOUND_CAUSES}`;
      throw new HttpError(404, words);
    }
    if (answer !== null && !(seen && isYounger(seen, RENEWAL_MS))) this.#keep(`#${feature}`, { value: true });
    return answer;
  }

  /** For what no merge depends on. */
  getIfAllowed<Value>(path: string, schema: z.ZodType<Value>, maxAgeMs = 0): Promise<Value | null> {
    return this.getIfPresent(path, schema, maxAgeMs).catch(nullIfUnavailable);
  }
}

/** An answer from the future is from before the clock was set back, and may be of any age. */
function isYounger({ at }: Cached, maxAgeMs: number): boolean {
  return at <= Date.now() && Date.now() - at < maxAgeMs;
}

function isSame(one: unknown, other: unknown): boolean {
  return JSON.stringify(one) === JSON.stringify(other);
}
