import { connect, type Socket } from "node:net";
import { type Connection, Unreachable } from "./connection.ts";

const LOOPBACK = "127.0.0.1";

/** Whether only this machine can reach the address. */
export function isLoopback(url: string): boolean {
  return /^(127(\.\d+){3}|0\.0\.0\.0|\[::1?\]|(.+\.)?localhost\.?)$/.test(new URL(url).hostname);
}

/** The server's address as the host sees it through the tunnel. */
export function tunnelUrl(serverUrl: string, port: number): string {
  const { protocol, pathname } = new URL(serverUrl);
  return `${protocol}//${LOOPBACK}:${port}${pathname.replace(/\/$/, "")}`;
}

/** Has the host listen at `port` on its loopback, and carries what arrives there to the server. */
export async function forwardToServer(
  connection: Connection,
  port: number,
  serverUrl: string,
): Promise<void> {
  const url = new URL(serverUrl);
  const target = {
    host: url.hostname.replace(/^\[|\]$/g, ""),
    port: Number(url.port || (url.protocol === "https:" ? 443 : 80)),
    noDelay: true,
  };
  const sockets = new Set<Socket>();
  void connection.closed.then(() => {
    for (const socket of sockets) socket.destroy();
  });

  connection.client.on("tcp connection", (_details, accept) => {
    const channel = accept();
    const socket = connect(target);
    sockets.add(socket);
    socket.on("close", () => sockets.delete(socket));
    // The runner sees a broken connection, and tries again.
    socket.on("error", () => channel.resume().close());
    channel.on("error", () => socket.destroy()).on("close", () => socket.end().resume());
    channel.pipe(socket).pipe(channel);
  });

  await new Promise<void>((resolve, reject) => {
    connection.client.forwardIn(LOOPBACK, port, (error) => {
      if (!error) return resolve();
      // After a drop, the old connection may hold the port for a while.
      reject(
        new Unreachable(
          `${connection.name} does not let the tunnel listen on port ${port}. If the port is taken there, set another node_config.port. Otherwise check AllowTcpForwarding in its sshd_config`,
        ),
      );
    });
  });
}
