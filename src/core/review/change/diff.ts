import type { ReviewedFile } from "../../model/review/review.ts";

export interface DiffLine {
  sign: "+" | "-" | " ";
  /** In the new file. Null for a removed line. */
  number: number | null;
  text: string;
}

export interface ChangedFile extends ReviewedFile {
  /** Git's, such as `100644`. They are null on the side that lacks the file. */
  modes: [string | null, string | null];
  isBinary: boolean;
  hunks: DiffLine[][];
}

const STATUSES: Record<string, ChangedFile["status"]> = { A: "added", D: "deleted", R: "renamed" };

export function parseHunks(patch: string): DiffLine[][] {
  const hunks: DiffLine[][] = [];
  let number = 0;
  for (const line of patch.split("\n")) {
    const start = /^@@ -[\d,]+ \+(\d+)/.exec(line)?.[1];
    const sign = line[0];
    if (start !== undefined) {
      hunks.push([]);
      number = Number(start);
    } else if (sign === "+" || sign === "-" || sign === " ") {
      hunks.at(-1)?.push({ sign, number: sign === "-" ? null : number++, text: line.slice(1) });
    }
  }
  return hunks;
}

/**
 * `raw` is the output of `git diff-tree --raw -z`, and `patch` that of `--patch` on the same trees.
 * Paths come from the first alone, where git never quotes them.
 */
export function parseDiff(raw: string, patch: string): ChangedFile[] {
  const fields = raw.split("\0").values();
  // No `m` flag: it would also take a lone carriage return inside a file for the start of a line.
  const sections = `\n${patch}`.split("\ndiff --git ").slice(1).values();
  const files: ChangedFile[] = [];

  for (const header of fields) {
    if (header === "") continue;
    const [oldMode = "", newMode = "", , blob = "", [letter = "M"] = ""] = header.slice(1).split(" ");
    const oldPath = letter === "R" ? (fields.next().value ?? null) : null;
    const path = fields.next().value ?? "";
    // A change of type, as from file to link, is shown as a deletion and an addition.
    const hasChangedType =
      ![oldMode, newMode].includes("000000") && oldMode.slice(0, 2) !== newMode.slice(0, 2);
    const own = Array.from({ length: hasChangedType ? 2 : 1 }, () => sections.next().value);
    if (!own.every((section) => section !== undefined)) throw new Error(`Git's patch lacks ${path}`);

    files.push({
      path,
      status: STATUSES[letter] ?? "modified",
      old_path: oldPath,
      blob,
      modes: [oldMode === "000000" ? null : oldMode, newMode === "000000" ? null : newMode],
      isBinary: own.some((section) => section.includes("\nBinary files ")),
      hunks: own.flatMap(parseHunks),
    });
  }
  return files;
}
