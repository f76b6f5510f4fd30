/**
 * Keeps a model's key outside the sandbox. The agent is given a placeholder and an address on its own loopback. What it
 * sends there goes on to that one API, with the key in place of the placeholder.
 */
import { randomBytes } from "node:crypto";
import type { IncomingHttpHeaders, IncomingMessage, ServerResponse } from "node:http";
import { text } from "node:stream/consumers";
import { basicLogin } from "./dial.ts";
import { endToEnd, forward, passBack } from "./forward.ts";

/** The key is put into no other header, since an API may quote those back. */
const KEY_HEADERS = ["authorization", "x-api-key", "api-key", "x-goog-api-key"];
const ROUTE = /^\/model-(\d+)([/?].*)?$/;

export interface ModelRoute {
  /** The base URL to give the agent. */
  url: string;
  /** The placeholder to give the agent for a key, or for the value of `header`. */
  conceal(key: string, header?: string): string;
}

interface Upstream {
  base: URL;
  keys: { placeholder: string; key: string; headers: string[] }[];
}

function withKeys(given: IncomingHttpHeaders, { base, keys }: Upstream): IncomingHttpHeaders {
  // An error is searched for the key, so it must not be compressed.
  const headers: IncomingHttpHeaders = { ...given, "accept-encoding": "identity" };
  for (const { placeholder, key, headers: names } of keys) {
    for (const name of names) {
      if (given[name] === placeholder) headers[name] = key;
      if (given[name] === `Bearer ${placeholder}`) headers[name] = `Bearer ${key}`;
    }
  }
  const login = basicLogin(base);
  return login ? { ...headers, authorization: login } : headers;
}

export class ModelRelay {
  readonly #origin: string;
  readonly #upstreams: Upstream[] = [];

  constructor(port: number) {
    this.#origin = `http://127.0.0.1:${port}`;
  }

  route(baseUrl: string): ModelRoute {
    if (!/^https?:\/\//.test(baseUrl) || !URL.canParse(baseUrl))
      throw new Error(`The agent's settings give ${baseUrl} as a model's address, which is no HTTP URL`);
    const upstream: Upstream = { base: new URL(baseUrl), keys: [] };
    return {
      url: `${this.#origin}/model-${this.#upstreams.push(upstream)}`,
      conceal(key, header) {
        const placeholder = `rondo-placeholder-${randomBytes(12).toString("hex")}`;
        upstream.keys.push({
          placeholder,
          key: key.trim(),
          headers: header ? [header.toLowerCase()] : KEY_HEADERS,
        });
        return placeholder;
      },
    };
  }

  /** False when the path is under none of the routes. */
  async serve(request: IncomingMessage, response: ServerResponse, path: string): Promise<boolean> {
    const [, number, rest = ""] = ROUTE.exec(path) ?? [];
    const upstream = this.#upstreams[Number(number) - 1];
    if (!upstream) return false;
    const { base, keys } = upstream;
    const url = new URL(base.origin + base.pathname.replace(/\/$/, "") + rest);
    for (const [name, value] of base.searchParams) url.searchParams.set(name, value);

    const answer = await forward(request, response, { url, headers: withKeys(request.headers, upstream) });
    if ((answer.statusCode ?? 0) < 400) {
      await passBack(answer, response);
      return true;
    }
    const words = keys.reduce(
      (rest, { key, placeholder }) => (key ? rest.replaceAll(key, placeholder) : rest),
      await text(answer),
    );
    const {
      "content-length": _length,
      "transfer-encoding": _encoding,
      ...headers
    } = endToEnd(answer.headers);
    response.writeHead(answer.statusCode ?? 502, headers).end(words);
    return true;
  }
}
