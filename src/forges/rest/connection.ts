import type { RepositorySettings } from "../../core/model/settings/services/forge.ts";
import { HttpError, httpErrorIn } from "../../retry/transient.ts";
import { accessTo, type ForgeAccess, type ForgeHost } from "../host.ts";
import { type Call, type ForgeReply, type ForgeService, type HttpMethod, sendTo } from "./send.ts";

const REDIRECTS = [301, 302, 307, 308];
/** So that the failure counts as permanent. */
const MISDIRECTED = 421;

/** The token and the rate limit of one piece of work. It asks once for each. */
export class Connection {
  readonly #service: ForgeService;
  readonly #host: ForgeHost;
  readonly #repository: RepositorySettings;
  #access: Promise<ForgeAccess> | undefined;
  readonly #pausesMs = new Map<string, Promise<number>>();

  constructor(service: ForgeService, host: ForgeHost, repository: RepositorySettings) {
    this.#service = service;
    this.#host = host;
    this.#repository = repository;
  }

  access(): Promise<ForgeAccess> {
    this.#access ??= accessTo(this.#host, this.#repository).catch((error: unknown) => {
      this.#access = undefined;
      throw error;
    });
    return this.#access;
  }

  /** Runs one attempt, unless the rate limit of that name has not yet reset. */
  async limited<Value>(limit: string, attempt: () => Promise<Value>): Promise<Value> {
    const shared = this.#host.throttle?.(`${limit}:${(await this.access()).quota}`);
    if (!shared) return attempt();
    const pauseMs = this.#pausesMs.get(limit) ?? shared.waitMs();
    this.#pausesMs.set(limit, pauseMs);
    const retryAfterMs = await pauseMs;
    if (retryAfterMs > 0) {
      this.#pausesMs.delete(limit);
      throw new HttpError(429, `${this.#service.title}'s rate limit has not yet reset`, { retryAfterMs });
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
  async send(method: HttpMethod, urlAt: (apiUrl: string) => string, call?: Call): Promise<ForgeReply> {
    const url = urlAt((await this.access()).apiUrl);
    if (method === "GET") return this.#withToken(method, url, call);

    // `fetch` would turn a POST into a GET at a renamed repository's redirect, and that would seem to succeed.
    const write = (to: string): Promise<ForgeReply> =>
      this.#withToken(method, to, { ...call, request: { redirect: "manual" } });
    const first = await write(url);
    const target = REDIRECTS.includes(first.status) ? new URL(first.headers.location ?? "", url) : null;
    const reply = target?.origin === new URL(url).origin ? await write(target.href) : first;
    if (reply.status < 300) return reply;
    const { origin } = new URL(reply.headers.location ?? "", url);
    const advice = "Check that api_url is the address of its API";
    throw new HttpError(MISDIRECTED, `${this.#service.title} redirects a write to ${origin}. ${advice}`);
  }

  async #withToken(method: HttpMethod, url: string, given?: Call): Promise<ForgeReply> {
    const access = await this.access();
    const call: Call = { ...given, host: this.#host };
    const token = await access.token("api");
    return sendTo(this.#service, method, url, token, call).catch(async (error: unknown) => {
      if (!isTokenRefused(error) || !(await access.discard(token))) throw error;
      return sendTo(this.#service, method, url, await access.token("api"), call);
    });
  }
}

/** The forge refuses the token itself, and not only this one request. */
function isTokenRefused(error: unknown): boolean {
  const http = httpErrorIn(error);
  return http?.status === 401 || (http?.status === 403 && /suspended/i.test(http.message));
}
