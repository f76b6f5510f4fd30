import { createHash } from "node:crypto";
import { lstatSync, mkdirSync } from "node:fs";
import { join } from "node:path";

/** macOS allows 104 bytes. */
const MAX_SOCKET_PATH = 100;

/** A socket that belongs to this runner alone: in its folder, or under /tmp when that path is too long. */
export function privateSocket(root: string, name: string): string {
  const path = join(root, `${name}.sock`);
  if (Buffer.byteLength(path) <= MAX_SOCKET_PATH) return path;

  const folder = `/tmp/rondo-${process.getuid?.()}`;
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const stats = lstatSync(folder);
  if (stats.uid !== process.getuid?.() || (stats.mode & 0o077) !== 0) {
    throw new Error(`${folder} is open to other users. Remove it, or give the runner a shorter data folder`);
  }
  return join(folder, `${createHash("sha256").update(path).digest("hex").slice(0, 16)}.sock`);
}
