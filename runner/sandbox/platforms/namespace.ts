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
const LINGER_MS = 1000;

/** Sends a listener for each port that it is told, and exits when its parent lets go. */
const HELPER = `
process.on("disconnect", () => process.exit()).on("message", (port) => {
  const server = require("node:net").createServer();
  server.listen(port, "127.0.0.1", () => process.send({ pid: process.pid, port }, server, () => server.close()));
});`;

interface Helper {
  child: ChildProcess;
  /** Resolves to its complaint once it has ended. */
  ended: Promise<string>;
}

interface InnerListener {
  pid: number;
  server: Server;
}

let spare: (Helper & { proxy: Promise<InnerListener> }) | null = null;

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

function listen({ child, ended }: Helper, port: number): Promise<InnerListener> {
  return new Promise((resolve, reject) => {
    child.setMaxListeners(0).on("message", (message: { pid: number; port: number }, server: Server) => {
      if (message.port === port) resolve({ pid: message.pid, server });
    });
    // A helper that cannot be told has ended, and its own words say why.
    child.send(port, () => undefined);
    void ended.then((words) => reject(new Error(words || "The sandbox's network could not be made")));
  });
}

/** Starts the helper ahead of time, since Node takes a while to load. */
export function warmUp(): NonNullable<typeof spare> {
  if (spare?.child.connected) return spare;
  const helper = startHelper();
  spare = { ...helper, proxy: listen(helper, PROXY_PORT) };
  // A failure is reported to whoever opens the network.
  void Promise.allSettled([spare.proxy]);
  return spare;
}

export async function openNetwork(forwardedPorts: number[]): Promise<Network> {
  const helper = warmUp();
  spare = null;
  const { pid, server: proxy } = await helper.proxy;
  const forwards = new Map<number, Server>();
  for (const port of new Set(forwardedPorts))
    if (port !== PROXY_PORT) forwards.set(port, (await listen(helper, port)).server);

  const held = ["user", "net"].map((kind) => ({ kind, file: openSync(`/proc/${pid}/ns/${kind}`, "r") }));
  // The helper's exit takes processor time, which the start of the turn needs first.
  setTimeout(() => helper.child.connected && helper.child.disconnect(), LINGER_MS).unref();
  const namespaces = held.map(({ kind, file }) => `--${kind}=/proc/${process.pid}/fd/${file}`);
  return {
    proxyPort: PROXY_PORT,
    proxy,
    forwards,
    entrance: [findOnPath("nsenter", process.env) ?? "nsenter", "--preserve-credentials", ...namespaces],
    close() {
      if (helper.child.connected) helper.child.disconnect();
      for (const server of [proxy, ...forwards.values()]) server.close();
      for (const { file } of held) closeSync(file);
    },
  };
}
