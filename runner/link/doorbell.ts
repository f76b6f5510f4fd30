import WebSocket from "ws";
import { apiUrl, authorization, type Server } from "../../client/client.ts";
import { SOCKET_PING, SOCKET_SYNC, SYNC_INTERVAL_MS } from "../../src/core/model/protocol/constants.ts";
import { BACKOFF, delayMs } from "../../src/retry/backoff.ts";
import type { Log } from "../../system/log.ts";

/** The socket on which the server says that it is time to sync. It carries nothing else, and may be absent. */
export class Doorbell {
  readonly #server: Server;
  readonly #ring: () => void;
  readonly #log: Log;
  #socket: WebSocket | null = null;
  #timer: NodeJS.Timeout | undefined;
  #failures = 0;

  constructor(server: Server, ring: () => void, log: Log) {
    this.#server = server;
    this.#ring = ring;
    this.#log = log;
    this.#connect();
  }

  get isOpen(): boolean {
    return this.#socket?.readyState === WebSocket.OPEN;
  }

  close(): void {
    const socket = this.#socket;
    this.#socket = null;
    clearTimeout(this.#timer);
    socket?.terminate();
  }

  #connect(): void {
    const url = apiUrl(this.#server, "/runner/socket").replace(/^http/, "ws");
    // After its close frame, the server may keep the connection open for long.
    const timeouts = { handshakeTimeout: SYNC_INTERVAL_MS, closeTimeout: 500 };
    const socket = new WebSocket(url, { headers: authorization(this.#server), ...timeouts });
    let hasAnswered = true;
    let heardAt = Date.now();
    this.#socket = socket;

    socket.on("open", () => {
      this.#failures = 0;
      this.#timer = setInterval(() => {
        if (hasAnswered) socket.send(SOCKET_PING);
        else socket.terminate();
        hasAnswered = false;
      }, SYNC_INTERVAL_MS);
      this.#ring();
    });
    socket.on("message", (data) => {
      hasAnswered = true;
      // After a sleep the server may have counted this runner as away, and a ping does not make it look again.
      const wasSilent = Date.now() - heardAt > 2 * SYNC_INTERVAL_MS;
      heardAt = Date.now();
      if (wasSilent || String(data) === SOCKET_SYNC) this.#ring();
    });
    socket.on("error", (error) => {
      const isNews = this.#socket === socket && this.#failures === 0;
      if (isNews) this.#log("warn", "no socket, so polling", { error: error.message });
    });
    socket.on("close", () => {
      if (this.#socket !== socket) return;
      clearInterval(this.#timer);
      this.#failures += 1;
      this.#timer = setTimeout(() => this.#connect(), delayMs(BACKOFF.doorbell, this.#failures));
      this.#ring();
    });
  }
}
