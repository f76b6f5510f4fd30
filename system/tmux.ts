import { execFile } from "node:child_process";
import { promisify } from "node:util";
import type { Environment } from "./environment.ts";

const TIMEOUT_MS = 30_000;

/** Resolves to the output of a command to a tmux server of Rondo's own, which reads none of the user's configuration. */
export async function runTmux(
  socket: string,
  args: string[],
  place: { env: Environment; cwd?: string },
): Promise<string> {
  const words = ["-S", socket, "-f", "/dev/null", "-u", ...args];
  return (await promisify(execFile)("tmux", words, { ...place, timeout: TIMEOUT_MS })).stdout.trim();
}
