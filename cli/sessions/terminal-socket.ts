import { on } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { WebSocket } from "ws";
import { apiUrl, authorization, type Server } from "../../client/client.ts";
import type { TerminalFrame } from "../../src/core/model/session/terminal.ts";
import { BACKOFF, delayMs } from "../../src/retry/backoff.ts";
import { HttpError, isTransient } from "../../src/retry/transient.ts";
import { outageNotes } from "./updates.ts";

const PING_INTERVAL_MS = 30_000;

/** The frames of one connection. Throws when it closes. */
async function* readFrames(
  server: Server,
  path: string,
  signal?: AbortSignal,
): AsyncGenerator<TerminalFrame> {
  const socket = new WebSocket(apiUrl(server, path), {
    headers: authorization(server),
    handshakeTimeout: PING_INTERVAL_MS,
  });
  const fail = (error: Error): boolean => socket.emit("error", error);
  let isHeard = true;
  const pinger = setInterval(() => {
    if (!isHeard) socket.terminate();
    else if (socket.readyState === WebSocket.OPEN) socket.ping();
    isHeard = false;
  }, PING_INTERVAL_MS);

  // Errors reach the loop below. This listener is for those that come after it has ended.
  socket.on("error", () => clearInterval(pinger));
  socket.on("close", () => fail(new Error("The connection closed")));
  socket.on("unexpected-response", (_, { statusCode = 500 }) => {
    fail(new HttpError(statusCode, `The server refused the terminal with status ${statusCode}`));
  });
  socket.on("pong", () => {
    isHeard = true;
  });

  try {
    for await (const [data] of on(socket, "message", { signal })) yield JSON.parse(String(data));
  } finally {
    clearInterval(pinger);
    socket.terminate();
  }
}

/** A session's terminal, across reconnections and with no gap, until the signal or a refusal ends it. */
export async function* terminalFrames(
  server: Server,
  id: string,
  { after = "", signal }: { after?: string; signal?: AbortSignal },
): AsyncGenerator<TerminalFrame> {
  const outage = outageNotes(server);
  let cursor = after;
  for (let failures = 1; !signal?.aborted; failures++) {
    try {
      for await (const frame of readFrames(server, `/sessions/${id}/terminal?after=${cursor}`, signal)) {
        outage.found();
        failures = 1;
        if (frame.type === "output") cursor = frame.cursor;
        yield frame;
      }
    } catch (error) {
      if (signal?.aborted) return;
      if (error instanceof HttpError && !isTransient(error)) throw error;
      outage.lost();
    }
    await sleep(delayMs(BACKOFF.reconnect, failures));
  }
}
