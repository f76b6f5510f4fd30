import { accessSync, constants, statSync } from "node:fs";
import { delimiter, join } from "node:path";

/** Daemons live here, which an ordinary user's PATH leaves out. */
const DAEMON_FOLDERS = ["/usr/local/sbin", "/usr/sbin", "/sbin"];

const OTHER_NAMES = { chromium: ["chromium-browser", "google-chrome", "google-chrome-stable"] };

/** The absolute path of a system program, or undefined. */
export function findProgram(name, env = process.env) {
  const folders = [...(env.PATH ?? "").split(delimiter).filter(Boolean), ...DAEMON_FOLDERS];
  return [name, ...(OTHER_NAMES[name] ?? [])]
    .flatMap((candidate) => folders.map((folder) => join(folder, candidate)))
    .find(isExecutable);
}

/**
 * The program's path. Where it is missing the test is skipped with the reason, or fails under CI=true.
 * `context` is the argument of a Vitest test or `beforeEach`:
 *
 *     it("opens a pane", (context) => { const tmux = needProgram(context, "tmux"); });
 */
export function needProgram(context, name, env = process.env) {
  const path = findProgram(name, env);
  if (path) return path;
  const reason = `${name} is not installed`;
  if (env.CI === "true") throw new Error(`${reason}, and CI skips no test. Install it in .ci/run.`);
  return context.skip(reason);
}

function isExecutable(path) {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch (error) {
    if (["ENOENT", "ENOTDIR", "EACCES"].includes(error.code)) return false;
    throw error;
  }
}
