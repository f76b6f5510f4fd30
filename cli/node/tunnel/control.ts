import { spawn } from "node:child_process";
import { closeSync, openSync } from "node:fs";
import { homedir } from "node:os";
import { nodeName } from "../../../src/core/model/settings/services/ssh.ts";
import { terminate } from "../../../system/processes/terminate.ts";
import { defaultDataDir } from "../../data-folder.ts";
import { installedPath } from "../../installation.ts";
import { logFile, recordFile, settingsOf, type TunnelOrder, type TunnelRecord, tunnelsTo } from "./record.ts";

export async function stopTunnel({ runnerId, process }: TunnelRecord): Promise<void> {
  await terminate(process, "SIGTERM");
  recordFile(runnerId).remove();
}

/** Resolves once the host listens. The keeper gets its secrets by message, and none in its environment. */
async function startKeeper(order: TunnelOrder): Promise<void> {
  const { PATH, SSH_AUTH_SOCK } = process.env;
  const log = openSync(logFile(order.runnerId), "a", 0o600);
  const keeper = spawn(process.execPath, [installedPath("rondo.js"), "node", "keep-tunnel"], {
    cwd: "/",
    env: { PATH, SSH_AUTH_SOCK, HOME: homedir(), RONDO_DATA: defaultDataDir() },
    detached: true,
    stdio: ["ignore", log, log, "ipc"],
  });
  closeSync(log);

  const error = await new Promise<string | null>((resolve) => {
    keeper.once("message", (message: { error: string | null }) => resolve(message.error));
    keeper.on("error", ({ message }) => resolve(`The tunnel did not start: ${message}`));
    keeper.on("close", () => resolve(`The tunnel ended at once. See ${logFile(order.runnerId)}`));
    keeper.send(order);
  });
  if (keeper.connected) keeper.disconnect();
  keeper.unref();
  if (error !== null) throw new Error(error);
}

/** Keeps a tunnel that is up and as ordered, and replaces any other of this runner's or this server's. */
export async function ensureTunnel(order: TunnelOrder): Promise<void> {
  const { runnerId, serverUrl, ssh } = order;
  const { port } = ssh.node_config;
  const isAsOrdered = (tunnel: TunnelRecord): boolean =>
    tunnel.runnerId === runnerId &&
    tunnel.serverUrl === serverUrl &&
    tunnel.port === port &&
    tunnel.settings === settingsOf(order);

  for (const tunnel of await tunnelsTo(nodeName(ssh))) {
    if (tunnel.state === "up" && isAsOrdered(tunnel)) return;
    if (tunnel.runnerId === runnerId || tunnel.serverUrl === serverUrl) await stopTunnel(tunnel);
    else if (tunnel.port === port && tunnel.state !== "down") {
      throw new Error(
        `Port ${port} on ${tunnel.node} is the tunnel to ${tunnel.serverUrl}. Set another node_config.port, or end that tunnel and its runner with \`rondo node disconnect\``,
      );
    }
  }
  await startKeeper(order);
}
