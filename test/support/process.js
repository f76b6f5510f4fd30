import { spawn } from "node:child_process";
import { fileURLToPath } from "node:url";
import { until } from "./wait.js";

export const RONDO_BIN = fileURLToPath(new URL("../../dist/rondo.js", import.meta.url));

/**
 * Starts the built `rondo` with exactly this environment. `stdout` and `stderr` grow as it prints.
 * With `input: null`, its standard input stays open as `child.stdin`.
 */
export function launch(args, { env, cwd, input, detached, node = process.execPath, script = RONDO_BIN }) {
  const child = spawn(node, [script, ...args], { env, cwd, detached });
  const launched = { child, pid: child.pid, stdout: "", stderr: "", code: undefined };
  for (const name of ["stdout", "stderr"]) {
    child[name].setEncoding("utf8").on("data", (text) => {
      launched[name] += text;
    });
  }
  if (input !== null) child.stdin.end(input);

  const exited = new Promise((resolve) => child.on("exit", resolve));
  launched.done = new Promise((resolve) => {
    child.on("close", (code, signal) => resolve(Object.assign(launched, { code: code ?? signal })));
  });
  launched.stop = async (signal = "SIGTERM") => {
    child.kill(signal);
    await exited;
  };
  launched.waitForOutput = (pattern) =>
    until(
      () => `${pattern} in the output of rondo ${args.join(" ")}:\n${launched.stdout}${launched.stderr}`,
      () => {
        const match = pattern.exec(launched.stdout) ?? pattern.exec(launched.stderr);
        if (match || launched.code === undefined) return match;
        throw new Error(
          `rondo ${args[0]} ended with ${launched.code}:\n${launched.stdout}${launched.stderr}`,
        );
      },
    );
  return launched;
}
