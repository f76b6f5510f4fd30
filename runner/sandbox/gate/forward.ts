/** Passes one HTTP request from the sandbox on to its server, and the answer back. */

import { once } from "node:events";
import {
  type ClientRequest,
  type IncomingHttpHeaders,
  type IncomingMessage,
  request,
  type ServerResponse,
} from "node:http";
import { isIP } from "node:net";
import { pipeline } from "node:stream/promises";
import { connect as secure } from "node:tls";
import { destinationOf } from "../../../src/core/model/settings/policies/hosts.ts";
import { askProxy, dial, proxyFor } from "./dial.ts";

/** These describe one connection, and not the request. */
const HOP_HEADER = /^(connection|keep-alive|proxy-.*|te|upgrade|expect|host)$/;

export function endToEnd(headers: IncomingHttpHeaders): IncomingHttpHeaders {
  return Object.fromEntries(Object.entries(headers).filter(([name]) => !HOP_HEADER.test(name)));
}

async function begin(
  method: string,
  url: URL,
  given: IncomingHttpHeaders,
  isFarOnly: boolean,
): Promise<ClientRequest> {
  const destination = destinationOf(url);
  const headers = { ...endToEnd(given), host: url.host };
  const path = url.pathname + url.search;
  const proxy = url.protocol === "http:" && proxyFor(destination, "http");
  if (proxy) return askProxy(proxy, method, url.origin + path, headers);

  const socket = await dial(destination, isFarOnly);
  const { host } = destination;
  const connection =
    url.protocol === "https:" ? secure({ socket, host, ...(!isIP(host) && { servername: host }) }) : socket;
  return request({ method, path, headers, createConnection: () => connection });
}

/** Resolves to the server's answer. A client that leaves ends the request, so that a model stops writing. */
export async function forward(
  incoming: IncomingMessage,
  response: ServerResponse,
  { url, headers, isFarOnly = false }: { url: URL; headers: IncomingHttpHeaders; isFarOnly?: boolean },
): Promise<IncomingMessage> {
  const outgoing = await begin(incoming.method ?? "GET", url, headers, isFarOnly);
  const answered = once(outgoing, "response");
  outgoing.on("error", () => outgoing.destroy());
  if (response.destroyed) outgoing.destroy();
  response.on("close", () => outgoing.destroy());
  incoming.pipe(outgoing);
  return (await answered)[0];
}

export async function passBack(answer: IncomingMessage, response: ServerResponse): Promise<void> {
  response.writeHead(answer.statusCode ?? 502, endToEnd(answer.headers)).flushHeaders();
  await pipeline(answer, response);
}
