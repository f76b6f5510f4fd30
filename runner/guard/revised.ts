import type { Git } from "../../system/git/git.ts";
import { changesBetween, GITLINK, type TreeEntry } from "../workspaces/contents/trees.ts";
import { objectSizes, readObjects, textOf } from "./objects.ts";

/** Nobody writes a larger file by hand. */
const MAX_TEXT_BYTES = 2 * 2 ** 20;

export interface CommitRange {
  base: string;
  head: string;
}

/** One side of a changed file. */
interface FileVersion {
  id: string;
  bytes: number;
  /** Null if it was not asked for, is too large, or is missing from the repository. */
  text: string | null;
}

/** Null stands for a side on which there is no such file. */
export interface RevisedFile {
  path: string;
  before: FileVersion | null;
  after: FileVersion | null;
}

/** The files that differ between two commits, with the texts of those that `needsText` picks. */
export async function readRevised(
  git: Git,
  { base, head }: CommitRange,
  needsText: (path: string) => boolean,
): Promise<RevisedFile[]> {
  const changes = await changesBetween(git, base, head);
  const idsOf = (some: typeof changes): string[] =>
    some.flatMap(({ before, after }) =>
      [before, after].flatMap((side) => (side && side.mode !== GITLINK ? side.id : [])),
    );
  const sizes = await objectSizes(git, idsOf(changes));
  const needed = new Set(idsOf(changes.filter(({ path }) => needsText(path))));
  const wanted = [...sizes].filter(([id]) => needed.has(id));
  const texts = new Map<string, string>();
  for await (const [id, content] of readObjects(git, wanted, MAX_TEXT_BYTES))
    texts.set(id, textOf(content).replaceAll("\r\n", "\n"));

  const versionOf = (entry: TreeEntry | null): FileVersion | null =>
    entry && { id: entry.id, bytes: sizes.get(entry.id) ?? 0, text: texts.get(entry.id) ?? null };
  return changes.map(({ path, before, after }) => ({
    path,
    before: versionOf(before),
    after: versionOf(after),
  }));
}

/** Whether the text of each side that exists was read. */
export function isRead({ before, after }: RevisedFile): boolean {
  return before?.text !== null && after?.text !== null;
}
