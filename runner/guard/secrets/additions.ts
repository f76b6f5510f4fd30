import type { Git } from "../../../system/git/git.ts";
import { GITLINK } from "../../workspaces/contents/trees.ts";

/** A file as one commit writes it. */
export interface CommittedFile {
  commit: string;
  path: string;
  id: string;
  /** The blobs that it may have taken its text from: its own in the parents, and those that the commit deletes, as a move does. */
  formerIds: string[];
  isNew: boolean;
}

/** With `-c`, a merge lists the files that differ from all of its parents. */
const DIFF = ["diff-tree", "--stdin", "--root", "-c", "-r", "-z", "--raw", "--no-abbrev", "--no-renames"];

function isFile(mode = ""): boolean {
  return mode !== GITLINK && !/^0*$/.test(mode);
}

/** The files that each of the commits adds or changes. */
export async function filesWrittenBy(git: Git, commits: string[]): Promise<CommittedFile[]> {
  const fields = await git.list(DIFF, commits);
  const files: CommittedFile[] = [];
  const deleted = new Map<string, string[]>();
  let commit = "";
  for (let index = 0; index < fields.length; index++) {
    const field = fields[index] ?? "";
    if (!field.startsWith(":")) {
      commit = field.trim();
      deleted.set(commit, []);
      continue;
    }
    // A row has the modes of the parents and of the commit, then their ids in the same order, then the status.
    const words = field.replace(/^:+/, "").split(" ");
    const sides = (words.length - 1) / 2;
    const ids = words.slice(sides, -1).map((id, side) => (isFile(words[side]) ? id : null));
    const [id, path = ""] = [ids.pop(), fields[++index]];
    const formerIds = ids.filter((each) => each !== null);
    if (id) files.push({ commit, path, id, formerIds, isNew: formerIds.length === 0 });
    else deleted.get(commit)?.push(...formerIds);
  }
  return files.map((file) => (file.isNew ? { ...file, formerIds: deleted.get(file.commit) ?? [] } : file));
}
