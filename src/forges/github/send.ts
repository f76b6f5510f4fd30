import { request } from "@octokit/request";
import { REQUEST_TIMEOUT_MS, USER_AGENT } from "../../outbound/request.ts";
import { withTimeout } from "../../retry/timeout.ts";
import { httpErrorIn } from "../../retry/transient.ts";
import { inSpan } from "../../telemetry/spans.ts";
import type { ForgeHost } from "../host.ts";
import { toHttpError } from "./errors.ts";

export type HttpMethod = "GET" | "POST" | "PUT" | "PATCH" | "DELETE";
export type GitHubReply = Awaited<ReturnType<typeof request>>;

export interface GitHubCall {
  body?: Record<string, unknown>;
  headers?: Record<string, string>;
  request?: { redirect: "manual"; parseSuccessResponseBody?: false };
  /** Only the App's own requests, to the GitHub that the operator chose, go without one. */
  host?: ForgeHost;
}

/** One request to GitHub, tried once. */
export function send(
  method: HttpMethod,
  url: string,
  token: string | null,
  { body, headers, request: options, host }: GitHubCall = {},
): Promise<GitHubReply> {
  const authorization = token === null ? {} : { authorization: `Bearer ${token}` };
  const all = {
    accept: "application/vnd.github+json",
    ...authorization,
    "user-agent": USER_AGENT,
    ...headers,
  };
  const sent = { method, url, headers: all, ...(body && { data: body }) };

  return inSpan({ name: `GitHub ${method}`, kind: "client" }, async (span) => {
    if (span) {
      const { hostname, pathname } = new URL(url);
      // Only a repository's paths are shown, since others may hold a code that is traded for a key.
      const path = /\/(repos\/.*|graphql)$/.exec(pathname)?.[0];
      Object.assign(span.attributes, {
        "http.request.method": method,
        "server.address": hostname,
        "url.path": path,
      });
    }
    const reply = await withTimeout(host?.timeoutMs ?? REQUEST_TIMEOUT_MS, (signal) =>
      request({ ...sent, request: { signal, fetch: host?.fetch, ...options } }),
    ).catch((cause: unknown) => Promise.reject(httpErrorIn(cause) ?? toHttpError(cause)));
    if (span) span.attributes["http.response.status_code"] = reply.status;
    return reply;
  });
}
