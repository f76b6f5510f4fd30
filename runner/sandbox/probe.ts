import { once } from "node:events";
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { errorMessage } from "../../src/retry/transient.ts";
import type { Environment } from "../../system/environment.ts";
import { drawBoundary, foldersOf } from "./boundary/boundary.ts";
import { enclose, insideVariables, withMounts } from "./enclosure.ts";
import { platform } from "./platforms/index.ts";

const TRIAL =
  'touch written && git --version >/dev/null && { ! test -e "$0" || { echo "It did not hide a file" >&2; false; }; }';

async function runTrial(folder: string, env: Environment): Promise<void> {
  const [workspace, canary] = [join(folder, "workspace"), join(folder, "canary")];
  mkdirSync(workspace);
  writeFileSync(canary, "");
  const grants = { network: [], read: [], write: [], env: [] };
  const confinement = { grants, isInsisted: false, secret: [folder], tokens: [], cache: null };
  const site = {
    workspace,
    folder: join(folder, "sandbox"),
    checkout: null,
    needed: [],
    linked: [],
    own: [],
  };
  const boundary = drawBoundary(confinement, site, env);

  const network = await platform.openNetwork([]);
  try {
    const view = withMounts(boundary.view, [{ path: workspace, reach: "write" }]);
    const spawn = enclose(boundary, {
      view,
      network,
      temporary: foldersOf(boundary).temporary,
      sockets: [],
      endsWhole: true,
    });
    const invocation = {
      command: "/bin/sh",
      args: ["-c", TRIAL, canary],
      cwd: workspace,
      env: insideVariables(boundary, env),
    };
    const child = spawn({ ...invocation, stdio: ["pipe", "pipe", "pipe"] });
    const [[code], words] = await Promise.all([once(child, "close"), child.stderr ? text(child.stderr) : ""]);
    if (code !== 0) throw new Error(words.trim() || `It exited with ${code}`);
  } finally {
    network.close();
  }
}

/** Runs a real command in a real sandbox. Resolves to why that fails, with the remedy, or to null. */
export async function findSandboxFault(env: Environment): Promise<string | null> {
  if (!["linux", "darwin"].includes(process.platform)) return "There is a sandbox only for Linux and macOS";
  const lack = platform.findLack(env);
  if (lack) return lack;
  let folder: string | undefined;
  try {
    folder = realpathSync(mkdtempSync(join(tmpdir(), "rondo-probe-")));
    await runTrial(folder, env);
    return null;
  } catch (error) {
    const words = errorMessage(error);
    return `A trial of the sandbox failed: ${words.replace(/\.$/, "")}. ${platform.remedy(words)}`;
  } finally {
    if (folder) rmSync(folder, { recursive: true, force: true });
  }
}
