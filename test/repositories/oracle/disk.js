import { existsSync, lstatSync, readdirSync, readFileSync, readlinkSync } from "node:fs";
import { join } from "node:path";
import { bytesOf } from "../pieces.js";

const raw = (bytes) => Buffer.from(bytes, "latin1");

/** The files under a folder, as pieces. Git's own folders are left out, and listed under `repositories`. */
export function readFolder(folder) {
  const root = bytesOf(folder);
  const found = { files: [], repositories: [] };

  function visit(prefix) {
    for (const name of readdirSync(raw(`${root}/${prefix}`), "latin1")) {
      const path = prefix + name;
      const full = raw(`${root}/${path}`);
      const stats = lstatSync(full);
      if (name === ".git") found.repositories.push(raw(`${root}/${prefix}`).toString());
      else if (stats.isDirectory()) visit(`${path}/`);
      else if (stats.isSymbolicLink()) {
        found.files.push({ path, mode: "120000", content: readlinkSync(full, "latin1") });
      } else if (stats.isFile()) {
        const mode = stats.mode & 0o100 ? "100755" : "100644";
        found.files.push({ path, mode, content: readFileSync(full, "latin1") });
      }
    }
  }
  visit("");
  return found;
}

const MAX_DEPTH = 4;

/** The bare repositories and `.git` folders under `folder` that have changed at `since` or later. */
export function findGitFolders(folder, since, depth = 0) {
  try {
    if (existsSync(join(folder, "HEAD")) && existsSync(join(folder, "objects"))) {
      return lstatSync(folder).ctimeMs >= since ? [folder] : [];
    }
    const entries = depth < MAX_DEPTH ? readdirSync(folder, { withFileTypes: true }) : [];
    const folders = entries.filter((entry) => entry.isDirectory());
    return folders.flatMap(({ name }) => findGitFolders(join(folder, name), since, depth + 1));
  } catch (error) {
    // Other sessions remove their folders meanwhile.
    if (error.code === "ENOENT") return [];
    throw error;
  }
}
