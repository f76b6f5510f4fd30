import { readFileSync, statSync } from "node:fs";
import { fileAt, listed } from "../../../system/git/names.ts";
import { withPlainFile } from "../../../system/plain-files.ts";
import { attributesOf } from "../../workspaces/contents/doubtful.ts";
import { statsOf } from "../../workspaces/contents/files.ts";
import type { GitStatus, Pending } from "../../workspaces/contents/staging.ts";
import { changesBetween, changesIn, contentOf, pathsOf, readTree } from "../../workspaces/contents/trees.ts";
import type { Workspace } from "../../workspaces/workspace.ts";
import { unpublishedCommits } from "../publication.ts";
import type { Publication } from "../step.ts";

const MAX_TEXT_BYTES = 16 * 2 ** 20;
const ANY_MARKER = /^(<{7,}|>{7,})( |\r?$)/m;

function isBinary(bytes: Buffer): boolean {
  return bytes.subarray(0, 8000).includes(0);
}

function readFile({ path: root }: Workspace, path: string): Buffer {
  const read = (file: Buffer): Buffer | undefined =>
    statSync(file).size <= MAX_TEXT_BYTES ? readFileSync(file) : undefined;
  return withPlainFile(root, path, read) ?? Buffer.alloc(0);
}

function countMarkers(bytes: Buffer, size: number): number {
  return bytes.toString("latin1").match(new RegExp(`^(<{${size}}|>{${size}}) `, "gm"))?.length ?? 0;
}

/** The files that have more markers than any version of them that people have seen. */
async function markedFiles(publication: Publication, head: string, pending: Pending[]): Promise<string[]> {
  const { workspace, base } = publication;
  const { git } = workspace;
  const fork = head === base ? base : ((await git.ask(["merge-base", base, head])) ?? base);
  const paths = new Set(pathsOf([...pending, ...(await changesBetween(git, fork, head))]));
  const suspects = [...paths].filter((path) => {
    const bytes = readFile(workspace, path);
    return !isBinary(bytes) && ANY_MARKER.test(bytes.toString("latin1"));
  });
  if (suspects.length === 0) return [];

  const seen = [fork, base, workspace.published].filter((commit) => commit !== null);
  const trees = await Promise.all(seen.map((commit) => readTree(git, commit)));
  const ownChanges = await changesIn(git, await unpublishedCommits(publication, head));
  const marked: string[] = [];
  for (const path of suspects) {
    // A file that has lines like markers on purpose can be given longer markers in `.gitattributes`.
    const size = Number((await attributesOf(git, "conflict-marker-size", [path])).get(path)) || 7;
    const countIn = async (entry: Parameters<typeof contentOf>[1]): Promise<number> =>
      countMarkers(await contentOf(git, entry), size);
    const known = trees.flatMap((tree) => tree.get(path) ?? []);
    const count = countMarkers(readFile(workspace, path), size);
    if (count <= Math.max(0, ...(await Promise.all(known.map(countIn))))) continue;

    // A new file that has had markers in every version was not written by a merge, so the agent is asked only once.
    const own = ownChanges.flatMap((change) => (change.path === path && change.after) || []);
    const isUnmerged =
      pending.some((each) => each.path === path && each.isUnmerged) ||
      workspace.record.handbackConflicts?.includes(path);
    const isAuthored =
      !isUnmerged && known.length === 0 && !(await Promise.all(own.map(countIn))).includes(0);
    if (!isAuthored || workspace.ask([`markers:${path}`]).length > 0) marked.push(path);
  }
  return marked;
}

/** A binary file, or one that one side has deleted, gets no markers. An agent that cannot run git is asked once. */
function undecidedFiles(workspace: Workspace, head: string, pending: Pending[]): string[] {
  const unmarked = pending.filter(
    ({ path, code, isUnmerged }) =>
      isUnmerged &&
      (["UU", "AA"].includes(code)
        ? isBinary(readFile(workspace, path))
        : statsOf(fileAt(workspace.path, path))),
  );
  return pathsOf(unmarked).filter((path) => workspace.ask([`conflict:${head}:${path}`]).length > 0);
}

/** An agent may resolve a conflict without telling git, or tell git without resolving it, so the files decide. */
export async function findConflicts(
  publication: Publication,
  { head, pending }: GitStatus,
): Promise<string | null> {
  const marked = await markedFiles(publication, head ?? publication.base, pending);
  const undecided = undecidedFiles(publication.workspace, head ?? "", pending);
  const reasons = [
    marked.length > 0 &&
      `Conflict markers are left in:\n${listed(marked)}\n\nResolve each conflict. A file that has such lines on purpose needs conflict-marker-size=32 in .gitattributes.`,
    undecided.length > 0 &&
      `These files conflict, and git could not mark where. Keep the right version of each, or delete it:\n${listed(undecided)}`,
  ];
  return reasons.filter(Boolean).join("\n\n") || null;
}
