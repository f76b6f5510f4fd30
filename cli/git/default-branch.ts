import type { Git } from "../../system/git/git.ts";

const PREFIXES = ["refs/remotes/origin/", "refs/heads/"];
const USUAL = PREFIXES.flatMap((prefix) => ["main", "master", "trunk"].map((name) => prefix + name));
const REMOTE_HEAD = "refs/remotes/origin/HEAD";

/** The branch that origin's HEAD names, or else one with a usual name. The remote's copy comes before the local one. */
export async function findDefaultBranch(git: Git): Promise<{ name: string; ref: string } | null> {
  const rows = await git.lines(["for-each-ref", "--format=%(refname) %(symref)", REMOTE_HEAD, ...USUAL]);
  const targets = new Map(rows.map((row) => row.split(" ") as [ref: string, target: string]));
  const ref = targets.get(REMOTE_HEAD) || USUAL.find((each) => targets.has(each));
  return ref ? { name: ref.replace(/^refs\/(heads|remotes\/origin)\//, ""), ref } : null;
}
