import { z } from "zod";
import type { LinearConfig } from "../../core/model/settings/services/tracker.ts";
import type { ForgeHost } from "../../forges/host.ts";
import { type IssueImage, imageFrom, refuseForeignImage } from "../../forges/rest/images.ts";
import { postJson } from "../../outbound/post-json.ts";
import { retry } from "../../outbound/retry.ts";
import { withTimeout } from "../../retry/timeout.ts";
import { errorMessage, HttpError } from "../../retry/transient.ts";

const RATE_LIMIT_PAUSE_MS = 60_000;

const answerSchema = z.object({
  data: z.unknown().optional(),
  errors: z.array(z.object({ message: z.string() })).optional(),
});

/** Linear reports a limit or a missing entity inside the body, under a status of 200 or 400. */
function throwWithStatus(cause: unknown): never {
  const message = errorMessage(cause);
  if (/RATELIMITED|rate limit/i.test(message))
    throw new HttpError(429, message, { retryAfterMs: RATE_LIMIT_PAUSE_MS, cause });
  throw /entity not found/i.test(message) ? new HttpError(404, message, { cause }) : cause;
}

/** An API key goes bare. Only an OAuth token is a bearer. */
function authorizationOf({ api_key, token }: LinearConfig): string {
  const key = api_key ?? token ?? "";
  return key.startsWith("lin_oauth_") ? `Bearer ${key}` : key;
}

/** Uploads are on a host beside the API's, and open to the same key. */
export function fetchImage(config: LinearConfig, host: ForgeHost, address: string): Promise<IssueImage> {
  const url = URL.parse(address);
  if (url?.origin !== new URL(config.api_url).origin.replace("//api.", "//uploads."))
    throw refuseForeignImage();
  const headers = { authorization: authorizationOf(config) };
  return imageFrom(withTimeout(host.timeoutMs, (signal) => host.follow(url, { headers, signal })));
}

/** Every operation that Rondo sends can be repeated without harm. */
export function callLinear<Value>(
  config: LinearConfig,
  query: string,
  variables: object,
  schema: z.ZodType<Value>,
): Promise<Value> {
  const authorization = authorizationOf(config);
  const body = JSON.stringify({ query, variables });

  const ask = async (): Promise<Value> => {
    const text = await postJson("Linear", config.api_url, body, { authorization });
    const { data, errors } = answerSchema.parse(JSON.parse(text));
    if (errors?.[0]) throw new HttpError(400, `Linear answered: ${errors[0].message}`);
    return schema.parse(data);
  };
  return retry("Linear GraphQL", () => ask().catch(throwWithStatus));
}
