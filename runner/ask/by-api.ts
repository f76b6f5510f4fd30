import type { Usage } from "../../src/core/model/protocol/report.ts";
import type { ModelApi } from "../../src/core/model/settings/agents/respondent.ts";
import { ASK_INSTRUCTIONS } from "../../src/core/prompts/ask.ts";
import { errorMessage, httpErrorIn, rootCause } from "../../src/retry/transient.ts";
import { retryUntil } from "../../system/log.ts";
import { failed } from "../failure.ts";
import { ApiAnswer } from "./api/answer.ts";
import { anthropic } from "./api/anthropic.ts";
import { openai } from "./api/openai.ts";
import { type ApiRequest, post } from "./api/post.ts";
import type { Provider } from "./api/provider.ts";
import type { AskPlace, ModelCall, ModelReply } from "./call.ts";

const PROVIDERS: Record<ModelApi["provider"], Provider> = { anthropic, openai };

/** Some servers do not know `stream_options`, and OpenAI streams some models only to verified organizations. */
function refusesStreaming(error: unknown): boolean {
  const http = httpErrorIn(error);
  return (http?.status === 400 || http?.status === 422) && /\bstream|include_usage/i.test(http.message);
}

/** A stream keeps the connection in use, so that no proxy on the way takes a long answer for a dead one. */
function postForStream(provider: Provider, request: ApiRequest): Promise<AsyncIterable<string>> {
  return post({ ...request, body: { ...request.body, ...provider.streaming } }).catch((error) => {
    if (!refusesStreaming(error)) throw error;
    return post(request);
  });
}

export async function callApi(
  api: ModelApi,
  { host }: AskPlace,
  { prompt, model = "", signal }: ModelCall,
): Promise<ModelReply> {
  const provider = PROVIDERS[api.provider];
  const variable = api.api_key_env ?? provider.keyVariable;
  const key = host.env[variable]?.trim();
  // A server of one's own may need none.
  if (!key && (api.api_key_env || !api.base_url)) {
    return { result: failed("not_logged_in", `The API needs a key, and ${variable} is not set`), usage: [] };
  }

  const url = provider.endpoint(api.base_url ?? provider.baseUrl);
  const body = provider.body(model, ASK_INSTRUCTIONS, prompt);
  const usage: Usage[] = [];
  const attempt = async (): Promise<string> => {
    const answer = new ApiAnswer(provider);
    try {
      const chunks = await postForStream(provider, { url, headers: provider.headers(key), body, signal });
      if (await answer.read(chunks)) return answer.text;
      throw new Error(`Its answer is not in the form of the ${api.provider} API. Check base_url`);
    } finally {
      // An attempt that breaks off is paid for too.
      if (answer.tokens) usage.push({ ...answer.tokens, model, cost_nano_usd: null });
    }
  };
  const retry = retryUntil(signal, (_level, message, fields) =>
    host.emit({ type: "entry", kind: "notice", text: `The model's API: ${message}. ${fields?.error}` }),
  );
  try {
    const text = await retry("The call", attempt);
    host.emit({ type: "entry", kind: "text", text });
    return { result: { kind: "completed", summary: text }, usage };
  } catch (error) {
    const isKeyRefused = httpErrorIn(error)?.status === 401;
    const remedy = isKeyRefused ? ` Check ${variable}` : "";
    const message = `The API at ${new URL(url).origin} failed. ${errorMessage(rootCause(error))}.${remedy}`;
    return { result: failed(isKeyRefused ? "not_logged_in" : "agent", message), usage };
  }
}
