import type { ModelApi } from "../../src/core/config/respondent.ts";
import { ASK_INSTRUCTIONS } from "../../src/core/prompt/ask.ts";
import {
  errorMessage,
  HttpError,
  httpErrorIn,
  parseRetryAfterMs,
  rootCause,
} from "../../src/core/retry/transient.ts";
import { oneLine } from "../../src/core/text/outside.ts";
import { parseObject } from "../agents/stream/json.ts";
import { untilAborted } from "../deadline.ts";
import { failed } from "../jobs/context.ts";
import { retryUntil } from "../log.ts";
import type { AskPlace, Call, Reply } from "./call.ts";
import { PROVIDERS } from "./providers.ts";

/** Anthropic's status for being overloaded. */
const OVERLOADED = 529;

async function post(url: string, init: RequestInit): Promise<unknown> {
  // A redirect would carry the key to another address.
  const response = await fetch(url, { ...init, method: "POST", redirect: "manual" });
  const text = await response.text();
  if (response.ok) return parseObject(text);
  const { status, headers } = response;
  const retryAfterMs =
    parseRetryAfterMs(headers.get("retry-after"), Date.now()) ?? (status === OVERLOADED ? 0 : null);
  throw new HttpError(status, `It answered ${status}: ${oneLine(text, 400)}`, { retryAfterMs });
}

export async function callApi(
  api: ModelApi,
  { host }: AskPlace,
  { prompt, model = "", signal }: Call,
): Promise<Reply> {
  const provider = PROVIDERS[api.provider];
  const variable = api.api_key_env ?? provider.keyVariable;
  const key = host.env[variable]?.trim();
  // A server of one's own may need none.
  if (!key && (api.api_key_env || !api.base_url)) {
    return { result: failed("not_logged_in", `The API needs a key, and ${variable} is not set`), usage: [] };
  }

  const url = provider.endpoint(api.base_url ?? provider.baseUrl);
  const request = {
    headers: { "content-type": "application/json", ...provider.headers(key) },
    body: JSON.stringify(provider.body(model, ASK_INSTRUCTIONS, prompt)),
    signal,
  };
  const retry = retryUntil(signal, (_level, message, fields) =>
    host.emit({ type: "entry", kind: "notice", text: `The model's API: ${message}. ${fields?.error}` }),
  );
  try {
    const body = await retry("The call", () => untilAborted(signal, post(url, request)));
    const { data: reply } = provider.reply.safeParse(body);
    if (!reply) throw new Error(`Its answer is not in the form of the ${api.provider} API. Check base_url`);
    host.emit({ type: "entry", kind: "text", text: reply.text });
    const usage = reply.tokens ? [{ ...reply.tokens, model, cost_nano_usd: null }] : [];
    return { result: { kind: "completed", summary: reply.text }, usage };
  } catch (error) {
    const isKeyRefused = httpErrorIn(error)?.status === 401;
    const remedy = isKeyRefused ? ` Check ${variable}` : "";
    const message = `The API at ${new URL(url).origin} failed. ${errorMessage(rootCause(error))}.${remedy}`;
    return { result: failed(isKeyRefused ? "not_logged_in" : "agent", message), usage: [] };
  }
}
