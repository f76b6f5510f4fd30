import { errorMessage } from "../../src/retry/transient.ts";
import { shellLine } from "../../system/shell-words.ts";
import { privateSocket } from "../../system/socket.ts";
import { runTmux } from "../../system/tmux.ts";
import type { Hosting, Runtime, Terminal } from "./runtime.ts";

const ATTEMPTS = 4;

export const tmux: Runtime = { program: "tmux", start, rename };

async function start({ name, command, env, root }: Hosting): Promise<Terminal> {
  const socket = privateSocket(root, "tmux");
  const args = ["new-session", "-d", "-s", name, "-x", "160", "-y", "50", "--", ...command];
  for (let attempt = 1; ; attempt++) {
    try {
      await runTmux(socket, args, { cwd: root, env });
      break;
    } catch (error) {
      if (errorMessage(error).includes("duplicate session")) break;
      // The server exits with its last session, and takes a client that has just connected with it.
      if (attempt === ATTEMPTS) throw error;
    }
  }
  return terminalAt(socket, name);
}

async function rename(from: string, { name, env, root }: Hosting): Promise<Terminal> {
  const socket = privateSocket(root, "tmux");
  // It fails when the turn is over already, or an earlier attempt's pane has the name.
  const renaming = runTmux(socket, ["rename-session", "-t", `=${from}`, name], { cwd: root, env });
  const [{ status }] = await Promise.allSettled([renaming]);
  return terminalAt(socket, status === "fulfilled" ? name : from);
}

function terminalAt(socket: string, name: string): Terminal {
  return { attach_command: shellLine(["tmux", "-S", socket, "attach", "-t", name]), shared_address: null };
}
