import { once } from "node:events";
import WebSocket from "ws";

/** Opens a WebSocket of the API. `received` grows with its messages, and `closed` resolves to the close code. */
export async function openSocket(server, path, { token = server.token, protocols } = {}) {
  const url = `${server.url.replace("http", "ws")}/api/v1${path}`;
  const socket = protocols
    ? new WebSocket(url, protocols)
    : new WebSocket(url, { headers: { authorization: `Bearer ${token}` } });
  const received = [];
  socket.on("message", (data) => received.push(String(data)));
  const closed = new Promise((resolve) => socket.on("close", resolve));
  await once(socket, "open");
  return Object.assign(socket, { received, closed });
}
