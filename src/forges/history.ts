import type { PullFacts } from "../core/model/pull.ts";

/** What a forge can say about commits. */
export interface CommitHistory {
  /** Null when they share no commit, or the forge does not know one of them. `other` has few commits that `one` lacks. */
  mergeBase(one: string, other: string): Promise<string | null>;
  /** The pull request's own commits. Null where the forge does not list them. */
  commitsOf(pull: string): Promise<string[] | null>;
}

interface PullBranch {
  pull: string;
  head: string;
  /** The base's newest commit, if the forge says. */
  tip: string | null;
  /** The newest commit of the base that the branch was known to hold. */
  fork: string | undefined;
  /** The commit at which the forge last noted the base for this pull request. */
  noted: string | undefined;
}

type Fork = Pick<PullFacts, "fork" | "purged">;

/** For when the forge gives no comparison. A commit that the base has lost then shows among the pull request's own commits. */
async function findInCommits(history: CommitHistory, { pull, fork }: PullBranch): Promise<Fork> {
  if (!fork) return {};
  return { fork, purged: (await history.commitsOf(pull))?.includes(fork) ?? false };
}

/** Where the branch leaves its base, and whether it holds a commit that the base once had and has no more. */
export async function readFork(history: CommitHistory, branch: PullBranch): Promise<Fork> {
  const { head, tip, fork, noted } = branch;
  if (fork === tip && (noted ?? tip) === tip) return { fork, purged: false };
  if (!tip) return findInCommits(history, branch);
  const mergeBase: CommitHistory["mergeBase"] = async (one, other) =>
    one === other ? one : history.mergeBase(one, other);
  const shared = await mergeBase(tip, head);

  for (const former of new Set([fork, noted])) {
    if (!former || former === tip || former === shared) continue;
    const held = await mergeBase(former, head);
    if (held === null || held === shared) continue;
    if ((await mergeBase(tip, held)) !== held) return { fork: held, purged: true };
  }
  return shared ? { fork: shared, purged: false } : findInCommits(history, branch);
}
