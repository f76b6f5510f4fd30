import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readFileSync, readlinkSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath, pathToFileURL } from "node:url";
import { promisify } from "node:util";

export const TOOLS = fileURLToPath(new URL("../tools", import.meta.url));
const STAMP = toolPath(".installed-lock-hash");

/** A path inside the tools' `node_modules`. Call `ensureTools` before reading it. */
export function toolPath(...parts) {
  return join(TOOLS, "node_modules", ...parts);
}

/** Installs `test/tools` unless it matches its lock file. Several processes may call this at once. */
export function ensureTools() {
  return installOnce(join(TOOLS, ".installing"), isInstalled, install);
}

/** Runs `install` unless `isDone()`. Of the processes that name the same `mutex`, one installs and the rest wait. */
export async function installOnce(mutex, isDone, install) {
  while (!isDone()) {
    if (!tryToLock(mutex)) {
      await sleep(250);
      continue;
    }
    try {
      if (!isDone()) await install();
    } finally {
      rmSync(mutex, { force: true });
    }
  }
}

/** The absolute path of `claude`, `codex` or `opencode`. Call `ensureTools` first. */
export function toolBin(name) {
  const path = toolPath(".bin", name);
  if (!existsSync(path)) {
    throw new Error(`test/tools has no program "${name}". Check the name, and await ensureTools().`);
  }
  return path;
}

/** Imports a package of `test/tools`. A JSON package comes as the default export. */
export async function importTool(name) {
  await ensureTools();
  const require = createRequire(join(TOOLS, "package.json"));
  const path = require.resolve(name);
  return path.endsWith(".json") ? { default: require(path) } : import(pathToFileURL(path).href);
}

function lockFileHash() {
  const lockFile = readFileSync(join(TOOLS, "package-lock.json"));
  return createHash("sha256").update(lockFile).digest("hex");
}

function isInstalled() {
  return existsSync(STAMP) && readFileSync(STAMP, "utf8") === lockFileHash();
}

async function install() {
  process.stderr.write("Installing the agents and schemas that tests use (once, about 1.5 GB)...\n");
  const hash = lockFileHash();
  // The agents put their binaries in place from install scripts.
  const flags = ["--prefix", TOOLS, "--ignore-scripts=false", "--no-audit", "--no-fund"];
  // This follows the lock file too. `npm ci` refuses one that omits some of OpenCode's optional platforms.
  await promisify(execFile)("npm", ["install", "--no-save", ...flags], { cwd: TOOLS });
  writeFileSync(STAMP, hash);
}

/** The mutex is a link to its holder's process id, so taking it and naming the holder are one step. */
function tryToLock(mutex) {
  if (claim(mutex)) return true;
  const holder = holderOf(mutex);
  // Only one waiter may clear a dead holder's mutex, or a second could clear its successor's.
  if (holder && !isAlive(holder) && claim(`${mutex}-after-${holder}`)) {
    if (holderOf(mutex) === holder) rmSync(mutex, { force: true });
    rmSync(`${mutex}-after-${holder}`);
  }
  return false;
}

function claim(path) {
  try {
    symlinkSync(String(process.pid), path);
    return true;
  } catch (error) {
    if (error.code === "EEXIST") return false;
    throw error;
  }
}

function holderOf(mutex) {
  try {
    return Number(readlinkSync(mutex));
  } catch (error) {
    if (error.code === "ENOENT") return undefined;
    throw error;
  }
}

function isAlive(pid) {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return error.code !== "ESRCH";
  }
}
