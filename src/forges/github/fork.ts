import { z } from "zod";
import type { PullFacts } from "../../core/model/pull.ts";
import type { GitHub } from "./client.ts";
import { isAbsent, namingAccessTo } from "./errors.ts";

const commitSchema = z.object({ sha: z.string() }).transform(({ sha }) => sha);
const comparisonSchema = z
  .object({ merge_base_commit: commitSchema })
  .transform((each) => each.merge_base_commit);

export interface History {
  number: number;
  head: string;
  /** The base's newest commit, if GitHub says. */
  tip: string | null;
  /** The newest commit of the base that the branch was known to hold. */
  fork: string | undefined;
  /** The commit at which GitHub last noted the base for this pull request. */
  noted: string | undefined;
}

/** Null when they share no commit, or GitHub does not know one of them. The answer never changes, so it is kept. */
async function mergeBase(github: GitHub, one: string, other: string): Promise<string | null> {
  if (one === other) return one;
  const path = `/compare/${one}...${other}?per_page=1`;
  const known = github.cache.get(github.url(path))?.value;
  return github
    .getIfPresent(path, comparisonSchema, known ? Number.POSITIVE_INFINITY : 0)
    .catch(namingAccessTo("the history of the base"));
}

/** Without a comparison: what the base has lost shows among the pull request's own commits. */
async function findInCommits(
  github: GitHub,
  { number, fork }: History,
): Promise<Pick<PullFacts, "fork" | "purged">> {
  if (!fork) return {};
  const commits = await github
    .list(`/pulls/${number}/commits`, z.array(commitSchema))
    .catch((error: unknown): string[] | Promise<never> => (isAbsent(error) ? [] : Promise.reject(error)));
  return { fork, purged: commits.includes(fork) };
}

/** Where the branch leaves its base, and whether it holds a commit that the base once had and has no more. */
export async function readFork(
  github: GitHub,
  history: History,
): Promise<Pick<PullFacts, "fork" | "purged">> {
  const { head, tip, fork, noted } = history;
  if (fork === tip && (noted ?? tip) === tip) return { fork, purged: false };
  if (!tip) return findInCommits(github, history);
  const shared = await mergeBase(github, tip, head);

  for (const former of new Set([fork, noted])) {
    if (!former || former === tip || former === shared) continue;
    const held = await mergeBase(github, former, head);
    if (held === null || held === shared) continue;
    if ((await mergeBase(github, held, tip)) !== held) return { fork: held, purged: true };
  }
  return shared ? { fork: shared, purged: false } : findInCommits(github, history);
}
