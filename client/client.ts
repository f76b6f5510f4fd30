import { hc } from "hono/client";
import type { Routes } from "../src/api/app.ts";
import { HttpError, parseRetryAfterMs } from "../src/retry/transient.ts";

// What a caller needs to read the errors that this client throws.
export { errorMessage, httpErrorIn, isTransient } from "../src/retry/transient.ts";

export interface Server {
  url: string;
  /** Null for the routes that need none. */
  token: string | null;
}

export type Client = ReturnType<typeof hc<Routes>>;

export function apiUrl(server: Server, path = ""): string {
  return `${server.url.replace(/\/+$/, "")}/api/v1${path}`;
}

export function authorization({ token }: Server): Record<string, string> {
  return token ? { authorization: `Bearer ${token}` } : {};
}

/** Typed from the Worker's routes: `await dataOf(client.sessions.$get({ query: {} }))`. */
export function createClient(server: Server, send: typeof fetch = (...args) => fetch(...args)): Client {
  return hc<Routes>(apiUrl(server), { headers: authorization(server), fetch: send });
}

export interface Reply {
  ok: boolean;
  status: number;
  headers: { get(name: string): string | null };
  text(): Promise<string>;
}

/** Undefined for anything but the envelope, such as a proxy's error page. */
function messageIn(body: string): string | undefined {
  try {
    const message: unknown = JSON.parse(body)?.error;
    return typeof message === "string" ? message : undefined;
  } catch {
    return undefined;
  }
}

/** The server's refusal, in its own words where it has any. */
export async function errorOf(response: Reply): Promise<HttpError> {
  const message = messageIn(await response.text());
  const retryAfterMs = parseRetryAfterMs(response.headers.get("retry-after"), Date.now());
  const fallback = `The server answered ${response.status}`;
  return new HttpError(response.status, message ?? fallback, { retryAfterMs });
}

/** The answer's `data`. An error answer is thrown as an `HttpError`. */
export async function dataOf<Data>(
  call: Promise<Reply & { json(): Promise<{ data: Data }> }>,
): Promise<Data> {
  const response = await call;
  if (!response.ok) throw await errorOf(response);
  return (await response.json()).data;
}
