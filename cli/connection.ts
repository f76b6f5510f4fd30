import { type Client, createClient, type Server } from "../client/client.ts";
import { reasonOf } from "../system/files.ts";
import { savedLogin } from "./accounts/saved-login.ts";
import { lightFetch } from "./light-fetch.ts";
import { withRepeats } from "./repeats.ts";
import { findLocalServer } from "./server/address.ts";
import { UsageError } from "./usage.ts";

const TIMEOUT_SECS = 120;

export function checkedUrl(text: string, origin = "RONDO_URL"): string {
  if (/^https?:\/\//i.test(text) && URL.canParse(text)) return text.replace(/\/*(api\/v1\/*)?(#.*)?$/, "");
  throw new UsageError(`${origin} must be an address such as http://127.0.0.1:3000, and is ${text}`);
}

/** The server that RONDO_URL and RONDO_TOKEN name, else the saved login's, and else the one that `rondo start` runs. */
export async function resolveServer(): Promise<Server> {
  const url = process.env.RONDO_URL?.trim() ? checkedUrl(process.env.RONDO_URL.trim()) : null;
  const token = process.env.RONDO_TOKEN?.trim();
  if (token && !/^[!-~]+$/.test(token))
    throw new UsageError("RONDO_TOKEN holds characters that no token has");
  if (url && token) return { url, token };

  const saved = savedLogin();
  if (saved && (url ?? saved.url) === saved.url) return { url: saved.url, token: token || saved.token };

  const local = await findLocalServer();
  // A saved token, or the local server's, is never sent to any other address.
  if (url && url !== local?.url)
    throw new UsageError(`RONDO_URL is set, so set RONDO_TOKEN to a token for ${url}`);
  if (!local)
    throw new Error("No server is running. Start one with `rondo start`, or set RONDO_URL and RONDO_TOKEN");
  return { url: local.url, token: token || local.token };
}

/** `fetch`, with a deadline, and with errors that say which server failed and how. */
export function fetchFrom(server: Server, send: typeof fetch = fetch): typeof fetch {
  return async (input, init) => {
    const response = await send(input, { signal: AbortSignal.timeout(TIMEOUT_SECS * 1000), ...init }).catch(
      (error: Error) => {
        const cause = error.cause ?? error;
        const reason = reasonOf(cause instanceof AggregateError ? cause.errors[0] : cause);
        throw new Error(`Cannot reach the server at ${server.url}: ${reason}. Is it running?`, {
          cause: error,
        });
      },
    );
    if (response.ok && response.headers.get("content-type")?.includes("html")) {
      throw new Error(`${server.url} answers with a web page, and is not a Rondo server. Check RONDO_URL`);
    }
    return response;
  };
}

export function clientFor(server: Server): Client {
  return createClient(server, withRepeats(fetchFrom(server)));
}

/** A client that does not load `fetch`. It is for commands that only exchange JSON, and must start quickly. */
export function lightClientFor(server: Server): Client {
  return createClient(server, withRepeats(fetchFrom(server, lightFetch)));
}

/** A typed client for the selected server. */
export async function connect(): Promise<Client> {
  return clientFor(await resolveServer());
}
