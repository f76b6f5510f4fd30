/** Reads git's logs of refs, which show what was made in a workspace, and what a forced push has removed. */

import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { commonFolder } from "../../../system/git/folders.ts";
import type { Git } from "../../../system/git/git.ts";
import { readPlain } from "../../../system/plain-files.ts";
import type { Workspace } from "../workspace.ts";

const MAX_FORMER_TIPS = 200;

export interface Move {
  from: string;
  to: string;
  /** Git's own words, such as `commit (amend): Fix the login`. */
  action: string;
}

/** The moves of a ref, oldest first. `log` is the content of its log's file, if it has one. */
async function movesOf(git: Git, ref: string, log: Buffer | undefined): Promise<Move[]> {
  if (log) {
    const rows = String(log).matchAll(/^(\w+) (\w+) [^\t\n]*\t?(.*)$/gm);
    return Array.from(rows, ([, from = "", to = "", action = ""]) => ({ from, to, action }));
  }
  // The file also has where the first move came from, but a repository in the reftable format has no such files.
  if (!existsSync(join(commonFolder(git.cwd), "reftable")) || !(await git.commitOf(ref))) return [];
  const rows = (await git.lines(["log", "--walk-reflogs", "--format=%H %gs", ref, "--"])).reverse();
  const idOf = (row = ""): string => row.split(" ")[0] ?? "";
  return rows.map((row, index) => ({
    from: idOf(rows[index - 1]),
    to: idOf(row),
    action: row.replace(/^\w+ /, ""),
  }));
}

export function headMoves(workspace: Workspace): Promise<Move[]> {
  return movesOf(workspace.git, "HEAD", readPlain(workspace.gitPath(""), "logs/HEAD"));
}

/** The commits that these moves of HEAD have created, as opposed to those that were only checked out. */
export function madeHere(moves: Move[]): Set<string> {
  const makes = /^(commit|merge|pull|rebase|cherry-pick|revert|am)\b/;
  const onlyMoves = /^[^:]*\((start|finish|abort)\):|: fast-forward/i;
  return new Set(
    moves.filter(({ action }) => makes.test(action) && !onlyMoves.test(action)).map(({ to }) => to),
  );
}

/** The latest moves of a branch of the remote, as the workspace's source and then the workspace have seen them. */
export async function remoteMoves(workspace: Workspace, branch: string): Promise<Move[]> {
  const ref = workspace.trackingRef(branch);
  const { type, source, mirror = source } = workspace.record;
  const logs = [...new Set([source, mirror])].map((folder) => {
    const file = join(commonFolder(folder), "logs", ref);
    return movesOf(workspace.sourceGit.at(folder), ref, existsSync(file) ? readFileSync(file) : undefined);
  });
  if (type === "clone")
    logs.push(movesOf(workspace.git, ref, readPlain(workspace.gitPath(""), `logs/${ref}`)));
  return (await Promise.all(logs)).flatMap((moves) => moves.slice(-MAX_FORMER_TIPS));
}

/** The commits at which a branch of the remote has been seen, oldest first. */
export async function formerTips(workspace: Workspace, branch: string): Promise<string[]> {
  const tips = (await remoteMoves(workspace, branch)).flatMap(({ from, to }) => [from, to]);
  return [...new Set(tips)].filter((id) => /[^0]/.test(id));
}

/** Gives each commit's author, time and subject. A rebase keeps those, so they identify a commit across one. */
export async function authorships(git: Git, commits: string[]): Promise<Map<string, string>> {
  if (commits.length === 0) return new Map();
  const log = ["log", "-z", "--no-walk=unsorted", "--no-merges", "--format=%H %ae %at %s", "--stdin"];
  const rows = await git.list(log, commits);
  return new Map(rows.map((row) => [row.slice(0, row.indexOf(" ")), row.slice(row.indexOf(" ") + 1)]));
}

/**
 * The commits that `tip` has added to the `earlier` tips, oldest first. It leaves out merges, rebased copies of the
 * earlier commits, and whatever one of `known` holds.
 */
export async function commitsAddedTo(
  git: Git,
  earlier: string[],
  tip: string,
  known: (string | null)[],
): Promise<string[]> {
  let added = await git.commitsBetween(known, [tip], ["--no-merges", "--reverse"]);
  for (const each of earlier) {
    const fresh = new Set(
      await git.commitsBetween([], [`${each}...${tip}`], ["--cherry-pick", "--right-only"]),
    );
    added = added.filter((commit) => fresh.has(commit));
  }
  return added;
}
