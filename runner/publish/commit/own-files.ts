/** Looks at the files in the agent's own commits, in every version that a push would take along. */

import { hashFile } from "../../workspaces/contents/comparison.ts";
import {
  attributesOf,
  type Doubt,
  ENCRYPTING_FILTER,
  findDoubts,
  ignoredAmong,
} from "../../workspaces/contents/doubtful.ts";
import { isEncrypted } from "../../workspaces/contents/git-crypt.ts";
import {
  contentOf,
  type FileChange,
  GITLINK,
  pathsOf,
  readTree,
  sizesOf,
  type TreeEntry,
} from "../../workspaces/contents/trees.ts";
import type { Workspace } from "../../workspaces/workspace.ts";
import type { Publication } from "../step.ts";

type WrittenFile = FileChange & { after: TreeEntry };

const IN_CLEAR = ["clear", "decrypted"];

async function isInClear(
  workspace: Workspace,
  { path, after }: WrittenFile,
  filter: string,
): Promise<boolean> {
  const content = await contentOf(workspace.git, after);
  if (content.length === 0 || !after.mode.startsWith("100")) return false;
  if (filter.startsWith("git-crypt")) return !isEncrypted(content);
  return hashFile(workspace.path, path, after.id) === after.id;
}

/** Build output is not doubted here: an agent that commits it by itself is assumed to mean that. */
async function doubtsAbout(
  workspace: Workspace,
  versions: WrittenFile[],
  seen: string,
): Promise<[WrittenFile, Doubt][]> {
  const sizes = await sizesOf(
    workspace.git,
    versions.map(({ after }) => after),
  );
  const candidates = versions.map(({ path, before }, index) => ({
    path,
    isNew: before === null,
    bytes: sizes[index],
  }));
  const [doubts, ignored, filters] = await Promise.all([
    findDoubts(workspace, candidates, seen),
    ignoredAmong(workspace, pathsOf(candidates.filter(({ isNew }) => isNew))),
    attributesOf(workspace.git, "filter", [...new Set(pathsOf(versions))]),
  ]);

  const found: [WrittenFile, Doubt][] = [];
  for (const version of versions) {
    const { path } = version;
    const [doubt, filter = ""] = [doubts.get(path), filters.get(path)];
    if (ENCRYPTING_FILTER.test(filter) && (await isInClear(workspace, version, filter)))
      found.push([version, { kind: "clear", subject: path }]);
    else if (doubt && !["output", "service", "unencrypted"].includes(doubt.kind))
      found.push([version, doubt]);
    else if (ignored.has(path)) found.push([version, { kind: "ignored", subject: doubt?.subject ?? path }]);
  }
  return found;
}

/**
 * The doubts that the agent has yet to settle. It may keep a file once it has been asked, unless that is in clear.
 * One that it has deleted again must leave the history too.
 */
export async function openDoubts(
  { workspace, base }: Publication,
  head: string,
  changes: FileChange[],
): Promise<Doubt[]> {
  const versions = changes.filter(
    (change): change is WrittenFile => change.after !== null && change.after.mode !== GITLINK,
  );
  const seen = workspace.published ?? base;
  const found = await doubtsAbout(workspace, versions, seen);
  if (found.length === 0) return [];

  const [present, pushed] = await Promise.all([readTree(workspace.git, head), readTree(workspace.git, seen)]);
  // A rebase makes new commits of files that are pushed already.
  const unseen = found.filter(([{ path, after }, { kind }]) =>
    IN_CLEAR.includes(kind) || kind === "large" ? pushed.get(path)?.id !== after.id : !pushed.has(path),
  );
  const fresh = workspace.ask(unseen.map(([, { subject }]) => `file:${subject}`));
  return unseen
    .filter(
      ([{ path }, { kind, subject }]) =>
        IN_CLEAR.includes(kind) || !present.has(path) || fresh.includes(`file:${subject}`),
    )
    .map(([, doubt]) => doubt);
}
