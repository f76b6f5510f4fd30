import { execFile, spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { ROOT } from "../../scripts/toolchain.js";

const CACHE = join(ROOT, ".build", "commits");
const run = promisify(execFile);

/** False in a shallow clone, in a source archive, and where git is missing. */
export function hasCommit(commit) {
  return spawnSync("git", ["cat-file", "-e", `${commit}^{tree}`], { cwd: ROOT }).status === 0;
}

async function checkOut(commit, folder) {
  const archive = join(folder, "source.tar");
  await run("git", ["archive", "--output", archive, commit, ":!test", ":!docs"], { cwd: ROOT });
  await run("tar", ["-xf", archive], { cwd: folder });
  rmSync(archive);
}

/** Runs the checkout's own build script. That has no option to build some parts alone, so its list is cut down. */
async function build(folder, parts) {
  const script = join(folder, "scripts", "bundle.ts");
  const wanted = `PARTS.filter(({ name }) => ${JSON.stringify(parts)}.includes(name)).map(`;
  const text = readFileSync(script, "utf8")
    .replace("PARTS.map(", wanted)
    .replace('join(ROOT, "node_modules"', `join(${JSON.stringify(ROOT)}, "node_modules"`);
  writeFileSync(script, text);
  await run(process.execPath, [script], { cwd: folder });
}

/**
 * The `rondo` command of an earlier commit, built with the packages that are installed now.
 * `parts` are folders of `dist`. Resolves to the command's path, which stays under `.build` for the next time.
 */
export async function buildOfCommit(commit, parts) {
  if (!hasCommit(commit)) throw new Error(`This checkout's history has no commit ${commit}`);
  const { stdout: sha } = await run("git", ["rev-parse", commit], { cwd: ROOT });
  const key = createHash("sha256")
    .update([sha, ...parts].join())
    .update(readFileSync(join(ROOT, "package-lock.json")))
    .digest("hex");
  const folder = join(CACHE, key.slice(0, 12));

  if (!existsSync(folder)) {
    mkdirSync(CACHE, { recursive: true });
    // It gets its name only once it is whole, so that an interrupted build is never used.
    const draft = mkdtempSync(`${folder}-`);
    try {
      await checkOut(commit, draft);
      await build(draft, parts);
      if (!existsSync(folder)) renameSync(draft, folder);
    } finally {
      rmSync(draft, { recursive: true, force: true });
    }
  }
  return join(folder, "dist", "rondo.js");
}
