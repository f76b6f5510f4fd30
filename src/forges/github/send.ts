import { request } from "@octokit/request";
import { REQUEST_TIMEOUT_MS, USER_AGENT, withTimeout } from "../../outbound/request.ts";
import { httpErrorIn } from "../../retry/transient.ts";
import { inSpan } from "../../telemetry/spans.ts";
import type { Attributes } from "../../trace/otlp.ts";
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
  call: GitHubCall = {},
): Promise<GitHubReply> {
  return inSpan({ name: `GitHub ${method}`, kind: "client" }, async (span) => {
    if (!span) return sendOnce(method, url, token, call);
    Object.assign(span.attributes, describe(method, new URL(url)));
    const reply = await sendOnce(method, url, token, call);
    span.attributes["http.response.status_code"] = reply.status;
    return reply;
  });
}

/** Only a repository's paths are shown, since others may hold a code that is traded for a key. */
function describe(method: HttpMethod, { hostname, pathname }: URL): Attributes {
  const path = /\/(repos\/.*|graphql)$/.exec(pathname)?.[0];
  return { "http.request.method": method, "server.address": hostname, "url.path": path };
}

async function sendOnce(
  method: HttpMethod,
  url: string,
  token: string | null,
  { body, headers, request: options, host }: GitHubCall,
): Promise<GitHubReply> {
  try {
    return await withTimeout(host?.timeoutMs ?? REQUEST_TIMEOUT_MS, (signal) =>
      request({
        method,
        url,
        ...(body && { data: body }),
        headers: {
          accept: "application/vnd.github+json",
          ...(token !== null && { authorization: `Bearer ${token}` }),
          "user-agent": USER_AGENT,
          ...headers,
        },
        request: { signal, fetch: host?.fetch, ...options },
      }),
    );
  } catch (cause) {
    throw httpErrorIn(cause) ?? toHttpError(cause);
  }
}
