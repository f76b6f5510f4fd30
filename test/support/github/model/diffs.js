const HUNK_HEADER = /^@@ -(\d+)(?:,(\d+))? \+(\d+)(?:,(\d+))? @@/;
const STATUSES = { A: "added", D: "removed", R: "renamed" };

/** The base branch's tip, while the pull request is open. */
export function baseTip(repo, { state, base }) {
  return (state === "open" && repo.branches.get(base.ref)) || base.sha;
}

export function diffOf(repo, pull, sha = pull.head.sha) {
  return repo.git.ask("diff", "-M", `${baseTip(repo, pull)}...${sha}`).stdout;
}

export function filesOf(repo, pull, sha = pull.head.sha) {
  const range = `${baseTip(repo, pull)}...${sha}`;
  const fields = repo.git.ask("diff", "-M", "--raw", "--no-abbrev", "-z", range).stdout.split("\0");
  const sections = diffOf(repo, pull, sha).split(/^(?=diff --git )/m);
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

/** Where a thread's line is at the present head, or null once a push has changed that line. */
export function currentLine(repo, { pull, path, sha, side, line }) {
  if (sha === pull.head.sha || side === "LEFT" || line === null) return line;
  const { stdout } = repo.git.ask("diff", "-U0", sha, pull.head.sha, "--", path);
  let shift = 0;
  for (const header of stdout.split("\n").map((text) => text.match(HUNK_HEADER))) {
    if (!header) continue;
    const [start, removed, added] = [header[1], header[2] ?? 1, header[4] ?? 1].map(Number);
    if (line >= start && line < start + removed) return null;
    if (line > start) shift += added - removed;
  }
  return line + shift;
}
