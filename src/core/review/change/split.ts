import { pack } from "../../model/pack.ts";
import type { ChangedFile, DiffLine } from "./diff.ts";

/** About 20,000 tokens, which leaves any model room for the project's documents and its answer. */
export const MAX_PART_CHARS = 70_000;
const NUMBER_WIDTH = 6;
const GAP = `${" ".repeat(NUMBER_WIDTH)} ...`;

/** A name with a line feed or a quote in it is shown as a JSON string. */
export function shownPath(path: string): string {
  const quoted = JSON.stringify(path);
  return quoted === `"${path.trim()}"` ? path : quoted;
}

export function numbered(number: number | null, text: string): string {
  return `${String(number ?? "").padStart(NUMBER_WIDTH)} ${text}`;
}

function headingOf({ path, status, old_path, modes: [before, after] }: ChangedFile): string {
  const what = old_path === null ? status : `renamed from ${shownPath(old_path)}`;
  const mode = before && after && before !== after ? `, mode ${before} to ${after}` : "";
  const kind = { "120000": ", a symbolic link", "160000": ", a submodule" }[after ?? ""] ?? "";
  return `File: ${shownPath(path)} (${what}${mode}${kind})`;
}

/** A line that no part could hold goes on in further rows, under the same number. */
function rowsOf({ sign, number, text }: DiffLine, maxChars: number): string[] {
  const rows: string[] = [];
  for (let start = 0; start === 0 || start < text.length; ) {
    const splitsPair = (text.codePointAt(start + maxChars - 1) ?? 0) > 0xffff;
    const end = start + maxChars + (splitsPair ? 1 : 0);
    rows.push(numbered(number, sign + text.slice(start, end)));
    start = end;
  }
  return rows;
}

const withBreak = (text: string): number => text.length + 2;

/** One text for a file that fits. Otherwise it is cut between hunks, and inside one only where it must be. */
function piecesOf(file: ChangedFile, maxChars: number): string[] {
  const heading = headingOf(file);
  const room = maxChars - heading.length - GAP.length - 20;
  const hunks = file.hunks.flatMap((hunk) => {
    const rows = hunk.flatMap((line) => rowsOf(line, Math.floor(room / 2)));
    return pack(rows, (row) => row.length + 1, room).map((run) => run.join("\n"));
  });
  if (hunks.length === 0) return [heading];
  return pack(hunks, (hunk) => withBreak(hunk) + GAP.length, room).map(
    (run, index) => `${heading}${index > 0 ? ", continued" : ""}\n${run.join(`\n${GAP}\n`)}`,
  );
}

/** The whole diff as reviewers read it, in parts that each fit one call. */
export function splitDiff(files: ChangedFile[], maxChars = MAX_PART_CHARS): string[] {
  const pieces = files.flatMap((file) => piecesOf(file, maxChars));
  return pack(pieces, withBreak, maxChars).map((run) => run.join("\n\n"));
}
