import { z } from "zod";
import type { PullFacts } from "../../core/model/pull.ts";
import { listSchema } from "../rest/fields.ts";
import type { Gitea } from "./client.ts";
import { BRIEFLY, findCommit, shaSchema } from "./history.ts";

/** A branch that is further behind its base than this many pages is taken as not merged. */
const MAX_PAGES = 10;

const commitsSchema = listSchema(
  z.object({ sha: z.string(), parents: listSchema(shaSchema), commit: z.object({ message: z.string() }) }),
);

/** Written into the message of a squashed commit, since nothing else in git ties that to the head. */
export function squashTrailer(pull: string, head: string): string {
  return `Squashed-from: ${head} (pull ${pull})`;
}

/**
 * The commit of the base that has merged this head. Gitea first pushes a merge and then records it. If it stops in
 * between, the pull request stays open for good, and merging it again fails or adds a second commit.
 */
export async function findLanding(
  gitea: Gitea,
  pull: string,
  { base, head }: Pick<PullFacts, "base" | "head">,
): Promise<string | null> {
  const path = `/commits?sha=${encodeURIComponent(base)}&not=${head}&${BRIEFLY}`;
  const landing = await findCommit(
    gitea,
    { path, schema: commitsSchema, maxPages: MAX_PAGES },
    ({ parents, commit }) =>
      parents[1] === head || commit.message.split("\n").includes(squashTrailer(pull, head)),
  );
  return landing?.sha ?? null;
}
