import { execFile } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { needProgram } from "../support/programs.js";
import { until } from "../support/wait.js";

/** A command in real tmux, on a socket of its own that ends with the test. */
export async function startPane(context, command, { env, cwd, width = 110, height = 30 }) {
  const program = needProgram(context, "tmux");
  const folder = mkdtempSync(join(tmpdir(), "rondo-"));
  const flags = ["-u", "-f", "/dev/null", "-S", join(folder, "tmux")];
  const options = { env: { ...env, LC_ALL: "C.UTF-8" }, cwd };
  const tmux = async (...args) => (await promisify(execFile)(program, [...flags, ...args], options)).stdout;

  await tmux("new-session", "-d", "-x", String(width), "-y", String(height), ...command);
  context.onTestFinished(async () => {
    await tmux("kill-server");
    rmSync(folder, { recursive: true, force: true });
  });

  const screen = (...more) => tmux("capture-pane", "-p", ...more);
  return {
    tmux,
    screen,
    press: (...keys) => tmux("send-keys", ...keys),
    type: (text) => tmux("send-keys", "-l", text),
    paste: (text) => tmux("set-buffer", text, ";", "paste-buffer", "-p"),
    resize: (columns, rows) => tmux("resize-window", "-x", String(columns), "-y", String(rows)),

    /** `wanted` is a text or a pattern. Resolves to the screen that has it. */
    shows: (wanted) =>
      until(
        async () => `${wanted} in\n${await screen()}`,
        async () => [await screen()].find((text) => wanted.test?.(text) ?? text.includes(wanted)),
      ),
  };
}
