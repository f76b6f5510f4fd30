import { z } from "zod";
import type { CommitHistory } from "../history.ts";
import { namingAccessTo, nullIfAbsent } from "../rest/errors.ts";
import { listSchema } from "../rest/fields.ts";
import { FRESH_MS } from "../rest/pulls.ts";
import type { Gitea } from "./client.ts";

/** Gitea works out much about each commit unless it is told not to. */
export const BRIEFLY = "stat=false&verification=false&files=false";

export const shaSchema = z.object({ sha: z.string() }).transform(({ sha }) => sha);
const commitsSchema = listSchema(z.object({ sha: z.string(), parents: listSchema(shaSchema) }));

/** Gitea has no route for a merge base. It is the newest parent that the commits of only one side have outside them. */
async function findMergeBase(gitea: Gitea, one: string, other: string): Promise<string | null> {
  // An unknown commit after `not` would be answered like an outage.
  if (!(await gitea.getIfPresent(`/git/commits/${one}?${BRIEFLY}`, shaSchema, FRESH_MS))) return null;
  const own = await gitea
    .list(`/commits?sha=${other}&not=${one}&${BRIEFLY}`, commitsSchema)
    .catch(nullIfAbsent);
  if (!own) return null;
  if (own.length === 0) return other;

  const shas = new Set(own.map(({ sha }) => sha));
  let newest: string | null = null;
  for (const parent of new Set(own.flatMap(({ parents }) => parents))) {
    if (shas.has(parent)) continue;
    if (newest === null || (await holds(gitea, parent, newest))) newest = parent;
  }
  return newest;
}

async function holds(gitea: Gitea, commit: string, ancestor: string): Promise<boolean> {
  const path = `/commits?sha=${ancestor}&not=${commit}&limit=1&${BRIEFLY}`;
  return (await gitea.get(path, commitsSchema, Number.POSITIVE_INFINITY)).length === 0;
}

export function historyOf(gitea: Gitea): CommitHistory {
  return {
    mergeBase: (one, other) =>
      gitea
        .remember(`merge-base/${one}/${other}`, Number.POSITIVE_INFINITY, () =>
          findMergeBase(gitea, one, other),
        )
        .catch(namingAccessTo("the history of the base")),
    commitsOf: (pull) =>
      gitea.list(`/pulls/${pull}/commits?${BRIEFLY}`, listSchema(shaSchema)).catch(nullIfAbsent),
  };
}

/** The newest commit of this list that fits. Gitea runs git for each page, so only so many are read. */
export async function findCommit<Commit>(
  gitea: Gitea,
  { path, schema, maxPages }: { path: string; schema: z.ZodType<Commit[]>; maxPages: number },
  fits: (commit: Commit) => boolean,
): Promise<Commit | undefined> {
  for (let page = 1; page <= maxPages; page++) {
    const commits = await gitea.getOnce(gitea.pageOf(path, page), schema);
    const found = commits.find(fits);
    if (found || commits.length < gitea.dialect.paging.size) return found;
  }
  return undefined;
}
