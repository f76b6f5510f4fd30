/** The one way out of a sandbox's network: an HTTP proxy that lets only the listed hosts through. */
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { Socket } from "node:net";
import type { Duplex } from "node:stream";
import {
  covers,
  type Destination,
  destinationOf,
  type HostRule,
  hostRules,
  isLoopback,
} from "../../../src/core/model/settings/policies/hosts.ts";
import { errorMessage } from "../../../src/retry/transient.ts";
import type { Environment } from "../../../system/environment.ts";
import { platform } from "../platforms/index.ts";
import type { Network } from "../platforms/platform.ts";
import { dial } from "./dial.ts";
import { forward, passBack } from "./forward.ts";
import { ModelRelay } from "./models.ts";

/** Told of each host that is refused. It gives the words for the program that asked. */
type OnRefusal = (destination: Destination) => string;

function join(one: Duplex, other: Duplex): void {
  for (const [from, to] of [
    [one, other],
    [other, one],
  ] as const) {
    from.allowHalfOpen = true;
    from.on("error", () => to.destroy()).on("close", () => to.end(() => to.destroy()));
    from.pipe(to);
  }
}

function endWith(socket: Duplex, status: string, words: string): void {
  socket.end(
    `HTTP/1.1 ${status}\r\nConnection: close\r\nContent-Length: ${Buffer.byteLength(words)}\r\n\r\n${words}`,
  );
}

export class Gate {
  readonly network: Network;
  readonly models: ModelRelay;
  readonly #rules: HostRule[];
  readonly #onRefusal: OnRefusal;
  readonly #sockets = new Set<Socket>();

  static async open(entries: string[], onRefusal: OnRefusal): Promise<Gate> {
    const rules = hostRules(entries);
    const ports = rules.flatMap(({ host, port }) => (isLoopback(host) && port) || []);
    return new Gate(await platform.openNetwork(ports), rules, onRefusal);
  }

  private constructor(network: Network, rules: HostRule[], onRefusal: OnRefusal) {
    this.network = network;
    this.models = new ModelRelay(network.proxyPort);
    this.#rules = rules;
    this.#onRefusal = onRefusal;

    // A client may wait for minutes between its requests, and a model for as long before it answers.
    const server = createServer({ requestTimeout: 0, keepAliveTimeout: 0 }, (request, response) =>
      this.#serve(request, response).catch((error) => {
        if (response.headersSent) response.destroy();
        else response.writeHead(502).end(`Rondo's proxy could not reach the host: ${errorMessage(error)}\n`);
      }),
    );
    server.on("connect", (request, socket, head) => void this.#tunnel(request.url ?? "", socket, head));
    // With this answer, Codex gives up its WebSocket at once, and uses plain requests.
    server.on("upgrade", (_request, socket) => endWith(socket, "426 Upgrade Required", ""));
    network.proxy.on("connection", (socket) => server.emit("connection", this.#hold(socket)));

    // Programs do not use a proxy for loopback, and a database's client could not.
    for (const [port, listener] of network.forwards) {
      const host = rules.find((rule) => isLoopback(rule.host) && rule.port === port)?.host ?? "";
      listener.on("connection", (socket) => {
        this.#hold(socket).allowHalfOpen = true;
        dial({ host, port }).then(
          (far) => join(socket, this.#hold(far)),
          () => socket.destroy(),
        );
      });
    }
  }

  /** The variables by which programs find the proxy. NODE_USE_ENV_PROXY is not among them, since it slows each start of Node. */
  get variables(): Environment {
    const { proxyPort } = this.network;
    const [url, direct] = [`http://127.0.0.1:${proxyPort}`, "localhost,127.0.0.1,::1"];
    const java = ["http", "https"]
      .map((scheme) => `-D${scheme}.proxyHost=127.0.0.1 -D${scheme}.proxyPort=${proxyPort}`)
      .join(" ");
    return {
      ...{
        HTTP_PROXY: url,
        HTTPS_PROXY: url,
        NO_PROXY: direct,
        http_proxy: url,
        https_proxy: url,
        no_proxy: direct,
      },
      ...{ YARN_HTTP_PROXY: url, YARN_HTTPS_PROXY: url, GRADLE_OPTS: java },
      MAVEN_OPTS: `${java} -Daether.connector.http.useSystemProperties=true`,
    };
  }

  allow(...entries: string[]): void {
    this.#rules.push(...hostRules(entries));
  }

  close(): void {
    this.network.close();
    for (const socket of this.#sockets) socket.destroy();
  }

  #hold(socket: Socket): Socket {
    this.#sockets.add(socket);
    return socket
      .setNoDelay()
      .on("error", () => socket.destroy())
      .on("close", () => this.#sockets.delete(socket));
  }

  /** Null when the host is not listed. */
  #permit(destination: Destination): { destination: Destination; isFarOnly: boolean } | null {
    const rules = this.#rules.filter((rule) => covers(rule, destination));
    const exact = rules.find(({ host }) => !host.startsWith("*."));
    if (exact) return { destination: { ...destination, host: exact.host }, isFarOnly: false };
    return rules.length > 0 ? { destination, isFarOnly: true } : null;
  }

  async #serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const own = `http://127.0.0.1:${this.network.proxyPort}`;
    const url = new URL(request.url ?? "", own);
    if (url.origin === own) {
      if (!(await this.models.serve(request, response, url.pathname + url.search)))
        response.writeHead(404).end();
      return;
    }
    const permit = /^https?:$/.test(url.protocol) ? this.#permit(destinationOf(url)) : null;
    if (!permit) {
      response
        .writeHead(403, { "content-type": "text/plain" })
        .end(`${this.#onRefusal(destinationOf(url))}\n`);
      return;
    }
    if (isLoopback(permit.destination.host) && !permit.destination.host.includes(":"))
      url.hostname = permit.destination.host;
    await passBack(await forward(request, response, { url, headers: request.headers, ...permit }), response);
  }

  async #tunnel(authority: string, socket: Duplex, head: Buffer): Promise<void> {
    try {
      const wanted = destinationOf(new URL(`https://${authority}`));
      const permit = this.#permit(wanted);
      if (!permit) return endWith(socket, "403 Refused by Rondo's sandbox", `${this.#onRefusal(wanted)}\n`);
      const far = this.#hold(await dial(permit.destination, permit.isFarOnly));
      socket.write("HTTP/1.1 200 Connection established\r\n\r\n");
      far.write(head);
      join(socket, far);
    } catch (error) {
      endWith(socket, "502 Bad Gateway", `Rondo's proxy could not reach the host: ${errorMessage(error)}\n`);
    }
  }
}
