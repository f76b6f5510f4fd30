const HUNK_HEADER = /^@@ -(\d+)(?:,(\d+))? \+(\d+)(?:,(\d+))? @@/;
const STATUSES = { A: "added", D: "removed", R: "renamed" };

/** The files that differ in a range of commits, such as `A...B`. */
export function changedFiles(git, range) {
  const fields = git.ask("diff", "-M", "--raw", "--no-abbrev", "-z", range).stdout.split("\0");
  const sections = git.ask("diff", "-M", range).stdout.split(/^(?=diff --git )/m);
  const files = [];
  while (fields.length > 1) {
    const [, , oldBlob, newBlob, [letter]] = fields.shift().split(" ");
    const previous = letter === "R" ? fields.shift() : undefined;
    // Git shows a change of type as a deletion and an addition.
    const section = sections.splice(0, letter === "T" ? 2 : 1).at(-1);
    const patch = section.match(/^@@ [\s\S]*(?=\n)/m)?.[0];
    const count = (sign) => (patch ?? "").split("\n").filter((line) => line.startsWith(sign)).length;
    files.push({
      sha: letter === "D" ? oldBlob : newBlob,
      filename: fields.shift(),
      previous_filename: previous,
      status: STATUSES[letter] ?? "modified",
      additions: count("+"),
      deletions: count("-"),
      patch,
    });
  }
  return files;
}

/** Each line of a patch that can take a comment, with its numbers on both sides and the hunk up to it. */
export function rowsOf(patch = "") {
  const lines = patch.split("\n");
  const rows = [];
  let [left, right, hunkStart] = [0, 0, 0];
  for (const [position, text] of lines.entries()) {
    const header = text.match(HUNK_HEADER);
    if (header) [left, right, hunkStart] = [Number(header[1]), Number(header[3]), position];
    if (!/^[ +-]/.test(text)) continue;
    const start = hunkStart;
    rows.push({
      position,
      hunkStart,
      LEFT: text[0] === "+" ? undefined : left++,
      RIGHT: text[0] === "-" ? undefined : right++,
      hunk: () => lines.slice(start, position + 1).join("\n"),
    });
  }
  return rows;
}

/** Where a line of the commit `from` is in the commit `to`, or null if it has been changed. */
export function followLine(git, { path, line }, from, to) {
  const { stdout } = git.ask("diff", "-U0", from, to, "--", path);
  let shift = 0;
  for (const header of stdout.split("\n").map((text) => text.match(HUNK_HEADER))) {
    if (!header) continue;
    const [start, removed, added] = [header[1], header[2] ?? 1, header[4] ?? 1].map(Number);
    if (line >= start && line < start + removed) return null;
    if (line > start) shift += added - removed;
  }
  return line + shift;
}
