import { oneLine } from "../core/model/text/outside.ts";
import { maskValues } from "../core/model/vault/mask.ts";
import { withTimeout } from "../retry/timeout.ts";
import { HttpError, isTimeout, parseRetryAfterMs } from "../retry/transient.ts";
import { REQUEST_TIMEOUT_MS, USER_AGENT } from "./request.ts";

/** A webhook's address is its key, and an error page may quote that or the request's headers. */
function secretsOf({ pathname, search, searchParams, password }: URL, authorization = ""): string[] {
  const token = authorization.split(" ").slice(-1);
  return [search.slice(1), pathname.slice(1), ...token, password, ...searchParams.values()];
}

/** `fetch` makes no header of `user:password@`. */
function basicAuthorization({ username, password }: URL): Record<string, string> {
  if (!username && !password) return {};
  const bytes = `${username}:${password}`.replace(/%([0-9a-f]{2})/gi, (_match, hex) =>
    String.fromCharCode(Number.parseInt(hex, 16)),
  );
  return { authorization: `Basic ${btoa(bytes)}` };
}

/** A redirect is an error: following it would send the body, and any key, to another address. */
export async function postJson(
  service: string,
  address: string,
  body: string,
  headers: Record<string, string> = {},
): Promise<string> {
  const url = new URL(address);
  const fixed = { "content-type": "application/json", "user-agent": USER_AGENT };
  const sent: Record<string, string> = { ...fixed, ...basicAuthorization(url), ...headers };
  const { response, text } = await withTimeout(REQUEST_TIMEOUT_MS, async (signal) => {
    const init: RequestInit = { method: "POST", body, headers: sent, redirect: "manual", signal };
    const response = await fetch(url.origin + url.pathname + url.search, init);
    return { response, text: await response.text() };
  }).catch((cause: unknown) => {
    // The runtime calls a name that does not resolve an "internal error", which would count as permanent.
    throw new Error(`The connection to ${url.host} ${isTimeout(cause) ? "timed out" : "failed"}`, { cause });
  });
  if (response.ok) return text;

  const retryAfterMs = parseRetryAfterMs(response.headers.get("retry-after"), Date.now());
  const words = oneLine(maskValues(text.slice(0, 5000), secretsOf(url, sent.authorization)), 300);
  throw new HttpError(response.status, `${service} answered ${response.status}: ${words}`, { retryAfterMs });
}
