import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, openSync } from "node:fs";
import type { Hosting, Runtime } from "./runtime.ts";

export const detachedProcess: Runtime = { program: null, start, rename: async () => null };

async function start({ command: [program, ...args], env, root, logFile }: Hosting): Promise<null> {
  const log = openSync(logFile, "a", 0o600);
  try {
    const child = spawn(program, args, { cwd: root, env, detached: true, stdio: ["ignore", log, log] });
    child.unref();
    await once(child, "spawn");
    return null;
  } finally {
    closeSync(log);
  }
}
