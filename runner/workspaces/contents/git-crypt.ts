import { existsSync } from "node:fs";
import { fileAt } from "../../../system/git/names.ts";
import { readPlain } from "../../../system/plain-files.ts";
import type { FilePlace } from "../workspace.ts";
import { statsOf } from "./files.ts";
import { contentOf, GITLINK, readTree, sizesOf } from "./trees.ts";

const HEADER = "\0GITCRYPT\0";
/** The header and a nonce, by which an encrypted file is longer than its text. */
const OVERHEAD_BYTES = 22;

export function isEncrypted(content: Buffer): boolean {
  return content.subarray(0, HEADER.length).toString("latin1") === HEADER;
}

/** Those of the paths whose file was encrypted when the work began, there or at the place that it was moved from. */
export async function findDecrypted(
  workspace: FilePlace,
  paths: string[],
  commit: string,
): Promise<Set<string>> {
  const { git, path: root } = workspace;
  const found = new Set<string>();
  if (paths.length === 0 || !existsSync(workspace.gitPath("git-crypt"))) return found;
  const entries = [
    ...(await readTree(git, workspace.published ?? workspace.record.checkedOut?.commit ?? commit)),
  ].filter(([, { mode }]) => mode !== GITLINK);
  const sizes = await sizesOf(
    git,
    entries.map(([, entry]) => entry),
  );

  for (const path of paths) {
    const stats = statsOf(fileAt(root, path));
    if (!stats?.isFile() || stats.size === 0) continue;
    const related = entries.filter(
      ([name], index) =>
        name === path || (sizes[index] === stats.size + OVERHEAD_BYTES && !statsOf(fileAt(root, name))),
    );
    for (const [name, entry] of related) {
      const content = isEncrypted(await contentOf(git, entry)) && readPlain(root, path);
      if (!content || isEncrypted(content)) continue;
      const text =
        name === path ? null : await git.bytes(["cat-file", "--filters", `--path=${name}`, entry.id]);
      if (text === null || text.equals(content)) found.add(path);
    }
  }
  return found;
}
