import { changedFiles, followLine } from "../../git-host/diffs.js";

/** The base branch's tip, while the pull request is open. */
export function baseTip(repo, { state, base }) {
  return (state === "open" && repo.branches.get(base.ref)) || base.sha;
}

export function diffOf(repo, pull) {
  return repo.git.ask("diff", "-M", `${baseTip(repo, pull)}...${pull.head.sha}`).stdout;
}

export function filesOf(repo, pull, sha = pull.head.sha) {
  return changedFiles(repo.git, `${baseTip(repo, pull)}...${sha}`);
}

/** Where a thread's line is at the present head, or null once a push has changed that line. */
export function currentLine(repo, { pull, path, sha, side, line }) {
  if (sha === pull.head.sha || side === "LEFT" || line === null) return line;
  return followLine(repo.git, { path, line }, sha, pull.head.sha);
}
