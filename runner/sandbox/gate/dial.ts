/** Connections from the runner's side, through the machine's own proxy where it has one. */
import { type LookupAddress, lookup } from "node:dns";
import { once } from "node:events";
import { request as httpRequest, type IncomingMessage, type OutgoingHttpHeaders } from "node:http";
import { request as httpsRequest } from "node:https";
import { BlockList, connect, type LookupFunction, type Socket } from "node:net";
import { getProxyForUrl } from "proxy-from-env";
import {
  type Destination,
  destinationOf,
  isLoopback,
} from "../../../src/core/model/settings/policies/hosts.ts";

function authorityOf({ host, port }: Destination): string {
  return `${host.includes(":") ? `[${host}]` : host}:${port}`;
}

/** This machine, and the addresses at which a cloud hands out its credentials. */
const NEAR = new BlockList();
for (const [address, bits] of [
  ["0.0.0.0", 8],
  ["127.0.0.0", 8],
  ["169.254.0.0", 16],
] as const)
  NEAR.addSubnet(address, bits);
for (const [address, bits] of [
  ["::", 127],
  ["fe80::", 10],
] as const)
  NEAR.addSubnet(address, bits, "ipv6");

const lookUpFar: LookupFunction = (name, options, answer) =>
  lookup(name, { ...options, all: true }, (error, addresses: LookupAddress[] = []) => {
    const far = addresses.filter(
      ({ address, family }) => !NEAR.check(address, family === 6 ? "ipv6" : "ipv4"),
    );
    const [first] = far;
    if (!first) answer(error ?? new Error(`${name} leads to this machine`), []);
    else answer(null, options.all ? far : first.address, first.family);
  });

export function proxyFor(destination: Destination, scheme: "http" | "https"): URL | null {
  const proxy = isLoopback(destination.host) ? "" : getProxyForUrl(`${scheme}://${authorityOf(destination)}`);
  return proxy ? new URL(proxy) : null;
}

export function basicLogin({ username, password }: URL): string | null {
  return username
    ? `Basic ${Buffer.from(decodeURIComponent(`${username}:${password}`)).toString("base64")}`
    : null;
}

export function askProxy(
  proxy: URL,
  method: string,
  path: string,
  headers: OutgoingHttpHeaders,
): ReturnType<typeof httpRequest> {
  const login = basicLogin(proxy);
  const request = proxy.protocol === "https:" ? httpsRequest : httpRequest;
  return request({
    ...destinationOf(proxy),
    method,
    path,
    headers: { ...headers, ...(login && { "proxy-authorization": login }) },
  });
}

/** With `isFarOnly`, a name that leads to this machine is refused, since anybody may own a name under a wildcard. */
export async function dial(destination: Destination, isFarOnly = false): Promise<Socket> {
  const proxy = proxyFor(destination, "https");
  if (proxy) {
    const authority = authorityOf(destination);
    const request = askProxy(proxy, "CONNECT", authority, { host: authority }).end();
    const [{ statusCode }, socket] = (await once(request, "connect")) as [IncomingMessage, Socket];
    if (statusCode === 200) return socket;
    socket.destroy();
    throw new Error(`The proxy at ${proxy.host} answered ${statusCode}`);
  }
  const socket = connect({
    ...destination,
    allowHalfOpen: true,
    noDelay: true,
    ...(isFarOnly && { lookup: lookUpFar }),
  });
  await once(socket, "connect");
  return socket;
}
