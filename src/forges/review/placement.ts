import type { Finding, Review } from "../../core/model/review/review.ts";
import { parseHunks } from "../../core/review/change/diff.ts";

export interface PullFile {
  filename: string;
  sha?: string | null;
  patch?: string | null;
}

export interface Place {
  path: string;
  line: number;
  side: "RIGHT";
  start_line?: number;
  start_side?: "RIGHT";
}

/**
 * Where GitHub takes a comment on the finding: on its lines, as far as they lie in one hunk. Null when none do,
 * and when the pull request has another version of the file than was reviewed.
 */
export function placeIn(files: PullFile[], head: string, review: Review, finding: Finding): Place | null {
  const { path, start_line: start, end_line: end } = finding;
  const file = files.find(({ filename }) => filename === path);
  const isAsReviewed =
    review.head === head || review.files.some((each) => each.path === path && each.blob === file?.sha);
  if (!file?.patch || start === null || !isAsReviewed) return null;

  const lines = parseHunks(file.patch)
    .map((hunk) =>
      hunk.flatMap(({ number }) => (number && number >= start && number <= (end ?? start) ? number : [])),
    )
    .find((inRange) => inRange.length > 0);
  const [first, last] = [lines?.[0], lines?.at(-1)];
  if (!first || !last) return null;
  return { path, line: last, side: "RIGHT", ...(first < last && { start_line: first, start_side: "RIGHT" }) };
}
