import { type IncomingMessage, request as plainRequest } from "node:http";
import { text } from "node:stream/consumers";
import type { Reply } from "../client/client.ts";

async function send(url: URL, { method, headers, body, signal }: RequestInit): Promise<IncomingMessage> {
  const request = url.protocol === "https:" ? (await import("node:https")).request : plainRequest;
  const fields = Object.fromEntries(headers as Iterable<[string, string]>);
  const options = { method, headers: { "user-agent": "node", ...fields }, signal: signal ?? undefined };
  return new Promise((resolve, reject) => {
    request(url, options, resolve).on("error", reject).end(body);
  });
}

/**
 * As much of `fetch` as the client and `dataOf` use for JSON. Loading the real one takes longer than Node's own
 * start, so it is left for following a redirect.
 */
export const lightFetch: typeof fetch = async (input, init = {}) => {
  const answer = await send(new URL(String(input)), init);
  const body = await text(answer);
  const status = answer.statusCode ?? 0;
  if (status >= 300 && status < 400) return fetch(input, init);

  const reply: Reply & { json(): Promise<unknown> } = {
    ok: status < 300,
    status,
    headers: { get: (name) => answer.headers[name]?.toString() ?? null },
    text: async () => body,
    json: async () => JSON.parse(body),
  };
  return reply as Response;
};
