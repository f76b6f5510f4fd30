import { request } from "@octokit/request";
import { REQUEST_TIMEOUT_MS, USER_AGENT } from "../../outbound/request.ts";
import { withTimeout } from "../../retry/timeout.ts";
import { httpErrorIn } from "../../retry/transient.ts";
import { inSpan } from "../../telemetry/spans.ts";
import type { ForgeHost } from "../host.ts";
import { toHttpError } from "./errors.ts";

export type HttpMethod = "GET" | "POST" | "PUT" | "PATCH" | "DELETE";
export type ForgeReply = Awaited<ReturnType<typeof request>>;

export interface ForgeService {
  /** Names the forge in errors and traces. */
  title: string;
  accept: string;
}

export interface Call {
  body?: Record<string, unknown>;
  headers?: Record<string, string>;
  request?: { redirect: "manual"; parseSuccessResponseBody?: false };
  /** Only an App's own requests, to the forge that the operator chose, go without one. */
  host?: ForgeHost;
}

/** One request to a forge, tried once. */
export function sendTo(
  { title, accept }: ForgeService,
  method: HttpMethod,
  url: string,
  token: string | null,
  { body, headers, request: options, host }: Call = {},
): Promise<ForgeReply> {
  const authorization = token === null ? {} : { authorization: `Bearer ${token}` };
  const all = { accept, ...authorization, "user-agent": USER_AGENT, ...headers };
  const sent = { method, url, headers: all, ...(body && { data: body }) };

  return inSpan({ name: `${title} ${method}`, kind: "client" }, async (span) => {
    if (span) {
      const { hostname, pathname } = new URL(url);
      // Only a repository's paths are shown, since others may hold a code that is traded for a key.
      const path = /\/((repos|projects)\/.*|graphql)$/.exec(pathname)?.[0];
      Object.assign(span.attributes, {
        "http.request.method": method,
        "server.address": hostname,
        "url.path": path,
      });
    }
    const reply = await withTimeout(host?.timeoutMs ?? REQUEST_TIMEOUT_MS, (signal) =>
      request({ ...sent, request: { signal, fetch: host?.fetch, ...options } }),
    ).catch((cause: unknown) => Promise.reject(httpErrorIn(cause) ?? toHttpError(title, cause)));
    if (span) span.attributes["http.response.status_code"] = reply.status;
    return reply;
  });
}
