import { z } from "zod";
import { listSchema } from "../rest/fields.ts";
import type { Gitea } from "./client.ts";
import { findCommit } from "./history.ts";

/** How long Gitea is given to check a pull request, when both sides have changed the same file and when not. */
const LIKELY_MS = 10_000;
const UNLIKELY_MS = 600_000;

const MAX_PAGES = 4;

const filesSchema = listSchema(z.object({ filename: z.string(), previous_filename: z.string().optional() }));
const commitsSchema = listSchema(z.object({ files: filesSchema }));

interface Sides {
  pull: string;
  head: string;
  /** The base's newest commit. */
  tip: string;
}

/** Only the base's latest commits are looked at. A conflict with an older one shows after the longer wait. */
async function touchSameFile(gitea: Gitea, { pull, head, tip }: Sides): Promise<boolean> {
  const files = await gitea.list(`/pulls/${pull}/files`, filesSchema);
  const own = new Set(files.flatMap(({ filename, previous_filename }) => [filename, previous_filename]));
  const path = `/commits?sha=${tip}&not=${head}&stat=false&verification=false&files=true`;
  const touching = await findCommit(gitea, { path, schema: commitsSchema, maxPages: MAX_PAGES }, (commit) =>
    commit.files.some(({ filename }) => own.has(filename)),
  );
  return touching !== undefined;
}

/**
 * Gitea says "not mergeable" of a conflict, and also while it checks again after each push to either side.
 * So that is taken for a conflict only once it has stood for a while, for the same two commits.
 */
export async function isConflict(gitea: Gitea, sides: Sides): Promise<boolean> {
  const name = `unmergeable/${sides.head}/${sides.tip}`;
  const forever = Number.POSITIVE_INFINITY;
  const stoodMs = Date.now() - (await gitea.remember(name, forever, async () => Date.now()));
  if (stoodMs < LIKELY_MS) return false;
  return (
    stoodMs >= UNLIKELY_MS || gitea.remember(`${name}/files`, forever, () => touchSameFile(gitea, sides))
  );
}
