import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { closeSync, mkdirSync, openSync, rmSync, writeFileSync, writeSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

const NAMESPACE = ["--map-root-user", "--mount"];
const MOUNT = 'mount -t tmpfs -o size=64m tmpfs "$0"';

/** Why this system gives a test no filesystem of its own, or null. */
export function whyNoSmallDisk() {
  const { status, stderr, error } = spawnSync("unshare", [...NAMESPACE, "sh", "-c", MOUNT, tmpdir()]);
  return status === 0
    ? null
    : `No tmpfs can be mounted in a user namespace: ${error?.message ?? stderr}`.trim();
}

/**
 * A filesystem of 64 MB at `path`, which goes with its last process. Only programs that are run with `node` see it,
 * and their standard error is a file on it. `outside(path)` is where the test finds a file of theirs.
 */
export async function mountSmallDisk(folder) {
  const path = join(folder, "disk");
  mkdirSync(path, { recursive: true });
  const holder = spawn("unshare", [...NAMESPACE, "sh", "-c", `${MOUNT} && echo mounted && exec cat`, path]);
  const [said] = await Promise.race([once(holder.stdout, "data"), once(holder.stderr, "data")]);
  if (String(said) !== "mounted\n") throw new Error(`No small disk: ${said}`);

  const node = join(folder, "node");
  const enter = `nsenter --target ${holder.pid} --user --mount --preserve-credentials`;
  const outside = (inside) => `/proc/${holder.pid}/root${inside}`;
  const script = `#!/bin/sh\nexec ${enter} '${process.execPath}' "$@" 2>>'${outside(path)}/stderr'\n`;
  writeFileSync(node, script, { mode: 0o755 });
  const filler = outside(join(path, "filler"));

  return {
    path,
    node,
    outside,
    /** Takes every free byte. */
    fill() {
      const file = openSync(filler, "a");
      try {
        for (const block = Buffer.alloc(2 ** 20); ; ) writeSync(file, block);
      } catch (error) {
        if (error.code !== "ENOSPC") throw error;
      } finally {
        closeSync(file);
      }
    },
    makeRoom: () => rmSync(filler, { force: true }),
    release: () => holder.stdin.end(),
  };
}
