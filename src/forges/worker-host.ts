import { throttle } from "../durable/throttle.ts";
import type { Env } from "../env.ts";
import { checkedRedirect, fetchOutside } from "../outbound/redirects.ts";
import { REQUEST_TIMEOUT_MS } from "../outbound/request.ts";
import { retry } from "../outbound/retry.ts";
import { installationAccess } from "./github/app/tokens.ts";
import type { AnswerCache, ForgeHost } from "./host.ts";

/** The Worker as the host of one project's clients. */
export function workerHost(env: Env, organizationId: string, cache: AnswerCache): ForgeHost {
  return {
    cache,
    retry,
    timeoutMs: REQUEST_TIMEOUT_MS,
    sleep: (ms) => scheduler.wait(ms),
    fetch: (url, init) => fetchOutside(env, url, init),
    follow: (url, init) => fetchOutside(env, checkedRedirect(env, url), init),
    throttle: (quota) => throttle(env, quota),
    appAccess: (repository) => installationAccess({ env, organizationId, cache }, repository),
  };
}
