import { execFile } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { errorMessage } from "../../src/retry/transient.ts";
import { isOnPath } from "../../system/environment.ts";
import { shellLine } from "../../system/shell-words.ts";
import { privateSocket } from "../../system/socket.ts";
import type { Hosting, Runtime } from "./runtime.ts";
import { tmux } from "./tmux.ts";

const RELAY_PATIENCE_MS = 10_000;
const POLL_MS = 250;

/** The turn runs in tmux, and tmate only shows that pane. So no fault of tmate or its relay touches the turn. */
export function tmate(notice: (text: string) => void): Runtime {
  return {
    program: tmux.program,
    async start(hosting) {
      const terminal = await tmux.start(hosting);
      if (!terminal?.attach_command) return terminal;
      try {
        return { ...terminal, shared_address: await share(hosting, terminal.attach_command) };
      } catch (error) {
        notice(`The turn has no shared terminal. ${errorMessage(error)}`);
        return terminal;
      }
    },
  };
}

/**
 * What runs in tmate's pane. The part in the background ends tmate with the turn, whatever a guest has opened in
 * it, and also when the runner is not there to do it.
 */
function viewer(attachCommand: string, hasTurn: string[], socket: string): string {
  const wait = `while ${shellLine(hasTurn)}; do sleep 1; done`;
  const end = `${shellLine(["tmate", "-S", socket, "kill-server"])}; ${shellLine(["rm", "-f", socket])}`;
  return `unset TMUX; (trap '' HUP; ${wait}; ${end}) >/dev/null 2>&1 & ${attachCommand}`;
}

/** Resolves to the address, or to null when the turn has ended before there is one. */
async function share({ name, env, root }: Hosting, attachCommand: string): Promise<string | null> {
  if (!isOnPath("tmate", env)) throw new Error("tmate is not installed on this runner");

  // A tmate server holds one session.
  const socket = privateSocket(root, `tmate-${name}`);
  const run = async ([program = "", ...args]: string[]): Promise<string> => {
    const options = { cwd: root, env, timeout: RELAY_PATIENCE_MS };
    return (await promisify(execFile)(program, args, options)).stdout.trim();
  };
  const ask = (...args: string[]): Promise<string> => run(["tmate", "-S", socket, ...args]);
  const hasTurn = ["tmux", "-S", privateSocket(root, "tmux"), "has-session", "-t", `=${name}`];

  // The user's file names their own relay, and the keys that may connect.
  const file = join(env.HOME ?? root, ".tmate.conf");
  const settings = ["-f", existsSync(file) ? file : "/dev/null", "-u"];
  const pane = ["-x", "160", "-y", "50", "--", "/bin/sh", "-c", viewer(attachCommand, hasTurn, socket)];
  if (!existsSync(socket)) await ask(...settings, "new-session", "-d", ...pane);

  try {
    return await addressFrom(ask);
  } catch (error) {
    // An address that came later would open a shell that nobody was told of.
    const [turn] = await Promise.allSettled([run(hasTurn), ask("kill-server")]);
    if (turn.status === "fulfilled") throw error;
    return null;
  }
}

async function addressFrom(ask: (...args: string[]) => Promise<string>): Promise<string> {
  for (const deadline = Date.now() + RELAY_PATIENCE_MS; Date.now() < deadline; await sleep(POLL_MS)) {
    const address = await ask("display-message", "-p", "#{tmate_ssh}");
    if (!address) continue;
    // tmate covers the pane with its greeting until somebody presses q.
    await ask("if-shell", "-F", "#{pane_in_mode}", "send-keys q");
    return address;
  }
  throw new Error(`tmate's relay did not answer within ${RELAY_PATIENCE_MS / 1000} seconds`);
}
