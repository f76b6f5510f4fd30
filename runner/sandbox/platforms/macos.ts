/** Runs a program under Seatbelt, with the profile that Anthropic's sandbox runtime writes. */
import type { ChildProcess } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { wrapCommandWithSandboxMacOS } from "@anthropic-ai/sandbox-runtime/dist/sandbox/macos-sandbox-utils.js";
import { type Invocation, spawnDirectly } from "../../../system/processes/spawn.ts";
import { shellLine } from "../../../system/shell-words.ts";
import type { Reach } from "../boundary/view.ts";
import type { Cell, Network, Platform } from "./platform.ts";

/** The library allows every read that is not denied, so the places where people keep things are. */
const DENIED = ["/Users", "/Volumes", "/private/tmp", "/private/var/folders", "/private/var/root"];
const DEVICES = ["/dev/null", "/dev/stdout", "/dev/stderr", "/dev/tty", "/dev/dtracehelper"];
/** These would act on the shell that starts the sandbox. */
const STARTUP_VARIABLE = /^(DYLD_|BASH_|ENV$|SHELLOPTS$|PS4$|PATH$)/;

export const macos: Platform = {
  findLack: () => (existsSync("/usr/bin/sandbox-exec") ? null : "This system has no sandbox-exec"),
  remedy: () => "A sandbox cannot be started from within another. Start Rondo from an ordinary terminal",
  temporaryPath: (folder) => folder,
  warmUp: () => undefined,
  openNetwork,
  spawn,
};

/** There is no network of its own here: the programs share the machine's loopback, and may leave it only by the proxy. */
async function openNetwork(): Promise<Network> {
  const proxy = createServer().listen(0, "127.0.0.1");
  await once(proxy, "listening");
  const proxyPort = (proxy.address() as AddressInfo).port;
  return { proxyPort, proxy, forwards: new Map(), entrance: [], close: () => proxy.close() };
}

export function seatbeltLine({ command, args, env, stdio }: Invocation, cell: Cell): string {
  const paths = (...reaches: Reach[]): string[] =>
    cell.view.mounts.filter(({ reach }) => reaches.includes(reach)).map(({ path }) => path);
  const late = Object.entries(env).filter(([name]) => STARTUP_VARIABLE.test(name));
  return wrapCommandWithSandboxMacOS({
    command: `exec ${shellLine(["/usr/bin/env", ...late.map((pair) => pair.join("=")), command, ...args])}`,
    needsNetworkRestriction: true,
    httpProxyPort: cell.network?.proxyPort,
    allowLocalBinding: cell.network !== null,
    allowUnixSockets: [...cell.sockets, ...paths("write")],
    readConfig: { denyOnly: [...DENIED, ...paths("hidden")], allowWithinDeny: paths("read", "write") },
    writeConfig: { allowOnly: [...DEVICES, ...paths("write")], denyWithinAllow: [] },
    allowPty: stdio === "terminal",
    allowGitConfig: true,
    binShell: "/bin/sh",
  });
}

function spawn(invocation: Invocation, cell: Cell): ChildProcess {
  const early = Object.entries(invocation.env).filter(([name]) => !STARTUP_VARIABLE.test(name));
  const env = { ...Object.fromEntries(early), PATH: "/usr/bin:/bin" };
  return spawnDirectly({
    ...invocation,
    command: "/bin/sh",
    args: ["-c", `exec ${seatbeltLine(invocation, cell)}`],
    env,
  });
}
