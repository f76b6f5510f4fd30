import { forkOf } from "../../system/git/change.ts";
import type { Git } from "../../system/git/git.ts";
import { findDefaultBranch } from "../git/default-branch.ts";
import { commitNamed, snapshot } from "../git/snapshot.ts";
import { note } from "../output.ts";
import { UsageError } from "../usage.ts";

export interface GuardedRange {
  /** The fork point. */
  base: string;
  /** The last real commit. */
  tip: string;
  /** `tip`, or a commit on top of it that holds the uncommitted changes. */
  head: string;
  /** Those from `base` to `head`, oldest first. */
  commits: string[];
}

const IDENTITY = Object.fromEntries(
  ["AUTHOR", "COMMITTER"].flatMap((role) => [
    [`GIT_${role}_NAME`, "Rondo"],
    [`GIT_${role}_EMAIL`, "rondo@localhost"],
  ]),
);

async function isShallow(git: Git): Promise<boolean> {
  return (await git.run(["rev-parse", "--is-shallow-repository"])) === "true";
}

async function baseNamed(git: Git, given: string | undefined): Promise<string> {
  try {
    const name = given ?? (await findDefaultBranch(git))?.ref;
    if (name) return await commitNamed(git, name);
    throw new UsageError("No default branch was found. Name the branch to compare with in --base");
  } catch (cause) {
    if (!(cause instanceof UsageError && (await isShallow(git)))) throw cause;
    const advice =
      "This clone is shallow, so fetch the base and its history, as `git fetch --unshallow` does";
    throw new UsageError(`${cause.message}. ${advice}`, { cause });
  }
}

/** A commit on top of `tip` with the changes to tracked files, or `tip` if there are none. */
async function withUncommitted(git: Git, tip: string): Promise<string> {
  const [{ tree }, committed, untracked] = await Promise.all([
    snapshot(git, "tracked"),
    git.run(["rev-parse", `${tip}^{tree}`]),
    git.list(["ls-files", "-z", "--others", "--exclude-standard", "--directory", "--no-empty-directory"]),
  ]);
  if (untracked.length > 0)
    note(`Untracked files, such as ${untracked[0]}, are checked only after \`git add\`.`);
  if (tree === committed) return tip;
  return git.with(IDENTITY).run(["commit-tree", "--no-gpg-sign", "-p", tip, "-m", "Uncommitted work", tree]);
}

/** What `--base` and `--head` mean. `git` must have an index and an object store of its own. */
export async function resolveRange(git: Git, given: { base?: string; head?: string }): Promise<GuardedRange> {
  const [tip, start] = await Promise.all([
    commitNamed(git, given.head ?? "HEAD"),
    baseNamed(git, given.base),
  ]);
  const [base, committed, head] = await Promise.all([
    forkOf(git, start, tip),
    git.commitsBetween([start], [tip], ["--reverse"]),
    given.head ? tip : withUncommitted(git, tip),
  ]);
  return { base, tip, head, commits: head === tip ? committed : [...committed, head] };
}
