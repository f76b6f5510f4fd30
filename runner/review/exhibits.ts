import type { Finding } from "../../src/core/model/review/review.ts";
import { MAX_PART_CHARS, splitDiff } from "../../src/core/review/change/split.ts";
import { byPath } from "../../src/core/review/findings/finding.ts";
import type { Exhibit } from "../../src/core/review/prompts/verification.ts";
import { MAX_VERIFIED_CHARS } from "../../src/core/review/stages/verify.ts";
import type { GitChange } from "../../system/git/change.ts";

/** A model names the path, so the file is read from the reviewed tree and never from the disk. */
async function blobAt({ git, tree }: GitChange, path: string): Promise<{ id: string; size: number } | null> {
  if (/^\/|(^|\/)\.\.(\/|$)|\0/.test(path)) return null;
  const [entry = ""] = await git.list(["ls-tree", "-z", "--long", tree, "--", `:(literal)${path}`]);
  const [, id, size, name] = /^\d+ blob (\w+) +(\d+)\t(.*)$/s.exec(entry) ?? [];
  return id && name === path ? { id, size: Number(size) } : null;
}

/** Each file that has findings, whole. `unread` are those that cannot be shown. */
export async function gatherExhibits(
  change: GitChange,
  findings: Finding[],
): Promise<{ exhibits: Exhibit[]; unread: string[] }> {
  const exhibits: Exhibit[] = [];
  const unread: string[] = [];
  for (const [path, own] of byPath(findings)) {
    const blob = await blobAt(change, path);
    const file = change.files.find((each) => each.path === path);
    // A submodule, or a name that is no UTF-8, is there and has no blob to be found. It must not pass for missing.
    const cannotBeShown = blob ? blob.size > MAX_VERIFIED_CHARS : file && file.status !== "deleted";
    if (cannotBeShown || change.skipped.some((each) => each.path === path)) {
      unread.push(path);
      continue;
    }
    const parts = file && file.status !== "added" ? splitDiff([file], MAX_PART_CHARS) : [];
    const diff =
      file && parts.length !== 1 ? `The file is ${file.status === "added" ? "new" : "largely changed"}.` : "";
    const content = blob && (await change.git.run(["cat-file", "blob", blob.id]));
    exhibits.push({ path, content, diff: diff || (parts[0] ?? ""), findings: own });
  }
  return { exhibits, unread };
}
