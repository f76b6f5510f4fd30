import { execFile } from "node:child_process";
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { findProgram } from "./programs.js";
import { installOnce, TOOLS } from "./tools.js";

const VERSIONS = { gitea: "1.25.5", glab: "1.91.0" };
const PACKAGES = Object.entries(VERSIONS).map(([name, version]) => `${name}=${version}`);

// These packages bring their own git and curl, so this folder's `bin` must stay off the PATH.
const FOLDER = join(TOOLS, ".forges");
const STAMP = join(FOLDER, ".installed-packages");

/**
 * The absolute path of `gitea` or `glab`. Both are installed once from conda-forge, and several processes
 * may call this at once. Without micromamba, the program on the PATH is used.
 */
export async function forgeProgram(name) {
  if (!Object.hasOwn(VERSIONS, name))
    throw new Error(`"${name}" is no forge program. Ask for gitea or glab.`);

  const micromamba = findProgram("micromamba");
  if (micromamba)
    await installOnce(join(TOOLS, ".installing-forges"), isInstalled, () => install(micromamba));
  const path = isInstalled() ? join(FOLDER, "bin", name) : findProgram(name);
  if (path) return path;
  throw new Error(
    `${name} is not installed. Install micromamba, with which it is then fetched from conda-forge, ` +
      `or put ${name} ${VERSIONS[name]} on the PATH.`,
  );
}

function isInstalled() {
  return existsSync(STAMP) && readFileSync(STAMP, "utf8") === PACKAGES.join(" ");
}

async function install(micromamba) {
  process.stderr.write(`Installing ${PACKAGES.join(" and ")} from conda-forge (once, about 420 MB)...\n`);
  // An interrupted installation leaves a folder that micromamba refuses to fill.
  rmSync(FOLDER, { recursive: true, force: true });
  const flags = ["-y", "--quiet", "-p", FOLDER, "--override-channels", "-c", "conda-forge"];
  await promisify(execFile)(micromamba, ["create", ...flags, ...PACKAGES]);
  writeFileSync(STAMP, PACKAGES.join(" "));
}
