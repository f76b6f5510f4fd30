import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

function unlessGone(read, otherwise) {
  try {
    return read();
  } catch (error) {
    if (error.code === "ENOENT") return otherwise;
    throw error;
  }
}

/** By path, the content of each file under a folder in which a running program makes and removes files. */
export function readFolder(folder, files = new Map()) {
  for (const entry of unlessGone(() => readdirSync(folder, { withFileTypes: true }), [])) {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) readFolder(path, files);
    const content = entry.isFile() && unlessGone(() => readFileSync(path));
    if (content) files.set(path, content);
  }
  return files;
}
