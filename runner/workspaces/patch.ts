import { createReadStream, rmSync, statSync } from "node:fs";
import { text } from "node:stream/consumers";
import { MAX_PATCH_BYTES } from "../../src/core/model/protocol/constants.ts";
import type { Snapshot } from "./checkpoint.ts";
import { forkPoint } from "./work.ts";
import type { Workspace } from "./workspace.ts";

/** A file that could not fit is shown as a binary one. */
const SETTINGS = ["-c", `core.bigFileThreshold=${MAX_PATCH_BYTES}`, "-c", "core.quotePath=false"];

/** The beginning of the snapshot's patch against the base. It goes through `file`, so that its size costs no memory. */
export async function readPatch(
  workspace: Workspace,
  { head, tree, git }: Snapshot,
  file: string,
): Promise<{ patch: string; truncated: boolean }> {
  const fork = await forkPoint(workspace, head);
  try {
    await git.run([...SETTINGS, "diff-tree", "-r", "-p", "-M", `--output=${file}`, fork, tree]);
    const patch = await text(createReadStream(file, { end: MAX_PATCH_BYTES - 1 }));
    return { patch, truncated: statSync(file).size > MAX_PATCH_BYTES };
  } finally {
    rmSync(file, { force: true });
  }
}
