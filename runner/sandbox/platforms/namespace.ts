/**
 * Makes a network that has nothing but loopback. A short-lived helper creates it, listens there, and hands the
 * listening sockets over. This process then serves them, and keeps the network alive by holding it open.
 */
import { type ChildProcess, spawn } from "node:child_process";
import { closeSync, openSync } from "node:fs";
import type { Server } from "node:net";
import { findOnPath } from "../../../system/environment.ts";
import type { Network } from "./platform.ts";

/** Always the same, since `post_create` may write it into a tool's settings. */
const PROXY_PORT = 19_128;

/** Sends a listener for each port that it is told, and exits when its parent lets go. */
const HELPER = `
process.on("disconnect", () => process.exit()).on("message", (ports) => {
  for (const port of ports) {
    const server = require("node:net").createServer();
    server.listen(port, "127.0.0.1", () => process.send({ pid: process.pid, port }, server, () => server.close()));
  }
});`;

interface Helper {
  child: ChildProcess;
  /** Resolves to its complaint once it has ended. */
  ended: Promise<string>;
}

let spare: Helper | null = null;

function startHelper(): Helper {
  const flags = [
    "--unshare-user",
    "--unshare-net",
    "--cap-add",
    "CAP_NET_BIND_SERVICE",
    "--dev-bind",
    "/",
    "/",
  ];
  const child = spawn(
    findOnPath("bwrap", process.env) ?? "bwrap",
    [...flags, process.execPath, "-e", HELPER],
    {
      cwd: "/",
      env: {},
      stdio: ["ignore", "ignore", "pipe", "ipc"],
      detached: true,
    },
  );
  let words = "";
  child.stderr?.on("data", (chunk: Buffer) => {
    words += chunk;
  });
  const ended = new Promise<string>((resolve) => {
    child
      .on("error", ({ message }) => resolve(words.trim() || message))
      .on("close", () => resolve(words.trim()));
  });
  return { child, ended };
}

/** Starts the helper ahead of time, since Node takes a while to load. */
export function warmUp(): void {
  spare ??= startHelper();
}

export async function openNetwork(forwardedPorts: number[]): Promise<Network> {
  const { child, ended } = spare?.child.connected ? spare : startHelper();
  spare = null;
  const ports = [...new Set([PROXY_PORT, ...forwardedPorts])];
  const servers = new Map<number, Server>();
  const pid = await new Promise<number>((resolve, reject) => {
    child.on("message", (message: { pid: number; port: number }, server: Server) => {
      if (servers.set(message.port, server).size === ports.length) resolve(message.pid);
    });
    // A helper that cannot be told has ended, and its own words say why.
    child.send(ports, () => undefined);
    void ended.then((words) => reject(new Error(words || "The sandbox's network could not be made")));
  });

  const held = ["user", "net"].map((kind) => ({ kind, file: openSync(`/proc/${pid}/ns/${kind}`, "r") }));
  child.disconnect();
  const namespaces = held.map(({ kind, file }) => `--${kind}=/proc/${process.pid}/fd/${file}`);
  return {
    proxyPort: PROXY_PORT,
    proxy: servers.get(PROXY_PORT) as Server,
    forwards: new Map([...servers].filter(([port]) => port !== PROXY_PORT)),
    entrance: [findOnPath("nsenter", process.env) ?? "nsenter", "--preserve-credentials", ...namespaces],
    close() {
      for (const server of servers.values()) server.close();
      for (const { file } of held) closeSync(file);
    },
  };
}
