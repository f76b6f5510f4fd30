import { request } from "@octokit/request";
import { toHttpError } from "../../core/github/errors.ts";
import { httpErrorIn } from "../../core/retry/transient.ts";
import { REQUEST_TIMEOUT_MS, USER_AGENT } from "../retry.ts";

export type Method = "GET" | "POST" | "PUT" | "PATCH" | "DELETE";
export type Reply = Awaited<ReturnType<typeof request>>;

export interface Call {
  body?: Record<string, unknown>;
  headers?: Record<string, string>;
  request?: { redirect: "manual"; parseSuccessResponseBody?: false };
  /** For an address that a user has configured, whose redirects are checked. */
  fetch?: (url: string, init: RequestInit) => Promise<Response>;
}

/** One request to GitHub, tried once. */
export async function send(
  method: Method,
  url: string,
  token: string | null,
  { body, headers, request: options, fetch }: Call = {},
): Promise<Reply> {
  try {
    return await request({
      method,
      url,
      ...(body && { data: body }),
      headers: {
        accept: "application/vnd.github+json",
        ...(token !== null && { authorization: `Bearer ${token}` }),
        "user-agent": USER_AGENT,
        ...headers,
      },
      request: { signal: AbortSignal.timeout(REQUEST_TIMEOUT_MS), fetch, ...options },
    });
  } catch (cause) {
    throw httpErrorIn(cause) ?? toHttpError(cause);
  }
}
