import { z } from "zod";
import { listSchema } from "../rest/fields.ts";
import type { Gitea } from "./client.ts";

/** How long Gitea is given to check a pull request, when both sides have changed the same file and when not. */
const LIKELY_MS = 10_000;
const UNLIKELY_MS = 600_000;

const filesSchema = listSchema(z.object({ filename: z.string(), previous_filename: z.string().optional() }));
const commitsSchema = listSchema(z.object({ files: filesSchema }));

interface Sides {
  pull: string;
  head: string;
  /** The base's newest commit. */
  tip: string;
}

/** True too when the base has moved too far to tell from one page. */
async function touchSameFile(gitea: Gitea, { pull, head, tip }: Sides): Promise<boolean> {
  const onBase = `/commits?sha=${tip}&not=${head}&stat=false&verification=false&files=true`;
  const commits = await gitea.getOnce(gitea.pageOf(onBase, 1), commitsSchema);
  if (commits.length === gitea.dialect.paging.size) return true;
  const changed = new Set(commits.flatMap(({ files }) => files.map(({ filename }) => filename)));
  const own = await gitea.list(`/pulls/${pull}/files`, filesSchema);
  return own.some(
    ({ filename, previous_filename = "" }) => changed.has(filename) || changed.has(previous_filename),
  );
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
