import type { Release } from "../../model/backlog/milestone.ts";
import { oneLine } from "../../model/text/outside.ts";

/** The first that exists is used, and else the first. */
export const MILESTONE_FILES = ["MILESTONES.md", "docs/MILESTONES.md"] as const;

/** The label and its value, without another field on the same line. */
const STATUS =
  /^(\s*(?:[-*+>]\s+)?(?:\*\*)?Status(?:\*\*:|:(?:\*\*)?)).*?(?=\s+[|·]\s|\s+\*\*[^*]+(?::\*\*|\*\*:)|\s*$)/i;

export function tagOf(version: string): string {
  return /^\d/.test(version) ? `v${version}` : version;
}

/** Of each line that is a heading, and 0 for the others. A comment in a block of code is none. */
function levelsOf(lines: string[]): number[] {
  let fence: string | undefined;
  return lines.map((line) => {
    const mark = /^\s*(`{3,}(?!.*`)|~{3,})/.exec(line)?.[1];
    if (fence === undefined) fence = mark;
    else if (mark?.startsWith(fence)) fence = undefined;
    return fence === undefined ? (/^\ufeff? {0,3}(#{1,6})\s/.exec(line)?.[1]?.length ?? 0) : 0;
  });
}

/** The line of the version's heading, with or without a `v`, or -1. One that begins with it comes first. */
export function findEntry(lines: string[], version: string): number {
  const bare = (word: string): string => word.replace(/^v(?=\d)/i, "").replace(/\.+$/, "");
  const wanted = bare(version);
  const headings = levelsOf(lines).map((level, index) =>
    level > 0 ? (lines[index]?.match(/[\w.+-]+/g) ?? []).map(bare) : [],
  );
  const leading = headings.findIndex(([first]) => first === wanted);
  if (leading >= 0) return leading;
  // "v1.1: Prepare for 1.2" is the entry of 1.1.
  return headings.findIndex(
    (words) => words.find((word) => word === wanted || /^\d+\.\d/.test(word)) === wanted,
  );
}

function list(heading: string, lines: string[]): string[] {
  return lines.length > 0 ? ["", heading, "", ...lines.map((line) => `- ${oneLine(line, 1000)}`)] : [];
}

function delivered({ items }: Release): string[] {
  return list(
    "**Delivered:**",
    items.map(({ title, url }) => (url ? `${title} (${url})` : title)),
  );
}

/** The file with the release marked as complete. An entry that people have written keeps all but its status. */
export function withRelease(text: string, release: Release): string {
  const lineEnd = /\r\n|\r|\n/.exec(text)?.[0] ?? "\n";
  const lines = (text.trimEnd() || "# Milestones").split(/\r\n|\r|\n/);
  const complete = `Complete (${release.date})`;
  const status = `**Status:** ${complete}`;
  const start = findEntry(lines, release.version);

  if (start < 0) {
    const goal = release.goal ? ["", `**Goal:** ${oneLine(release.goal, 2000)}`] : [];
    lines.push("", `## ${tagOf(release.version)}: ${oneLine(release.name, 200)}`, "", status, ...goal);
    lines.push(...list("**Acceptance criteria:**", release.criteria), ...delivered(release));
  } else {
    const levels = levelsOf(lines);
    const next = levels.findIndex(
      (level, index) => index > start && level > 0 && level <= (levels[start] ?? 0),
    );
    const section = lines.slice(start, next < 0 ? undefined : next);
    const end = section.findLastIndex((line) => !/^(-{3,})?\s*$/.test(line)) + 1;
    lines.splice(start + end, 0, ...delivered(release));

    // A status under a lower heading is that of a part.
    const known = section.findIndex(
      (line, index) => STATUS.test(line) || (index > 0 && levels[start + index] !== 0),
    );
    const line = section[known] ?? "";
    if (STATUS.test(line)) lines[start + known] = line.replace(STATUS, `$1 ${complete}`);
    else lines.splice(start + 1, 0, "", status);
  }
  return lines.join(lineEnd) + lineEnd;
}
