import { type IncomingMessage, request as plainRequest } from "node:http";
import { request as secureRequest } from "node:https";
import { text } from "node:stream/consumers";
import { oneLine } from "../../../src/core/model/text/outside.ts";
import { HttpError, parseRetryAfterMs } from "../../../src/retry/transient.ts";

/** Anthropic's status for being overloaded. */
const OVERLOADED = 529;
/** Keeps a router on the way from forgetting a connection that is silent while the model thinks. */
const KEEP_ALIVE_MS = 30_000;

export interface ApiRequest {
  url: string;
  headers: Record<string, string>;
  body: object;
  signal: AbortSignal;
}

function send({ url, headers, body, signal }: ApiRequest): Promise<IncomingMessage> {
  const request = new URL(url).protocol === "https:" ? secureRequest : plainRequest;
  const usual = { "content-type": "application/json", "accept-encoding": "identity", "user-agent": "rondo" };
  return new Promise((resolve, reject) => {
    const outgoing = request(url, { method: "POST", headers: { ...usual, ...headers }, signal }, resolve);
    outgoing.setSocketKeepAlive(true, KEEP_ALIVE_MS);
    outgoing.on("error", reject).end(JSON.stringify(body));
  });
}

/**
 * Resolves to the answer's text as it arrives. Only the signal limits the wait: `fetch` is not used, because it
 * gives up after 300 seconds of silence. A redirect is not followed, since it would carry the key to another address.
 */
export async function post(request: ApiRequest): Promise<AsyncIterable<string>> {
  const response = await send(request);
  const status = response.statusCode ?? 0;
  if (status >= 200 && status < 300) return response.setEncoding("utf8");

  const retryAfterMs =
    parseRetryAfterMs(response.headers["retry-after"], Date.now()) ?? (status === OVERLOADED ? 0 : null);
  throw new HttpError(status, `It answered ${status}: ${oneLine(await text(response), 400)}`, {
    retryAfterMs,
  });
}
