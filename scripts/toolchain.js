// These scripts run in a fresh clone under Node 20, so they are plain JavaScript and import only Node itself.
import { spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { constants } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { modernNode } from "../cli/modern-node.js";

export const ROOT = fileURLToPath(new URL("..", import.meta.url));

/**
 * Runs a program with signals passed on, and resolves to its exit code.
 * @param {string} command
 * @param {string[]} args
 * @param {import("node:child_process").SpawnOptions} [options]
 * @returns {Promise<number>}
 */
export function run(command, args, options = {}) {
  const child = spawn(command, args, { cwd: ROOT, stdio: "inherit", ...options });
  /** @param {NodeJS.Signals} signal */
  const forward = (signal) => child.kill(signal);
  process.on("SIGINT", forward).on("SIGTERM", forward);

  return new Promise((resolve, reject) => {
    child.on("error", reject).on("exit", (code, signal) => {
      process.off("SIGINT", forward).off("SIGTERM", forward);
      resolve(code ?? 128 + (signal ? constants.signals[signal] : 0));
    });
  });
}

/**
 * Runs a script under a Node that is new enough, which its children then find on the PATH too.
 * @param {string[]} args
 * @param {import("node:child_process").SpawnOptions} [options]
 */
export function runModern(args, options = {}) {
  const node = modernNode();
  const path = [dirname(node), join(ROOT, "node_modules", ".bin"), process.env.PATH].join(delimiter);
  return run(node, args, { ...options, env: { ...process.env, PATH: path } });
}

/** @param {Promise<number>} step */
async function orExit(step) {
  const code = await step;
  if (code !== 0) process.exit(code);
}

/** Progress goes to standard error, so that `npm start -- --json` prints nothing else on standard output. */
const TO_STDERR = { stdio: /** @type {["ignore", 2, 2]} */ (["ignore", 2, 2]) };

export async function ensureInstalled() {
  const stamp = join(ROOT, "node_modules", ".installed-lock-hash");
  const hash = createHash("sha256")
    .update(readFileSync(join(ROOT, "package-lock.json")))
    .digest("hex");
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === hash) return;

  process.stderr.write("Installing dependencies...\n");
  const flags = [
    "--no-save",
    // Under another npm command, this one would inherit its flags.
    "--global=false",
    "--dry-run=false",
    "--include=dev",
    "--ignore-scripts",
    "--no-audit",
    "--no-fund",
    "--loglevel=error",
  ];
  await orExit(run("npm", ["install", ...flags], TO_STDERR));
  writeFileSync(stamp, hash);
}

export function build() {
  return orExit(runModern(["scripts/bundle.ts"], TO_STDERR));
}

/** Installs and builds whatever is out of date. */
export async function ensureBuilt() {
  await ensureInstalled();
  await build();
}
