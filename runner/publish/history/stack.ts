/** A stacked branch is kept on its base's tip, with only the session's own commits on top. */
import type { Publication, Stop } from "../step.ts";
import { moveCommits } from "./take-in.ts";

/** Commits that the base has lost, as after a squash of the parent, have been left behind by the step before. */
export async function followBase(publication: Publication): Promise<Stop | null> {
  const { workspace, spec, base, bench } = publication;
  if (!spec.stack || (await workspace.git.contains("HEAD", base))) return null;
  const stop = await moveCommits(publication, workspace.baseBranch, base, base);
  if (!stop) bench.notice(`The session's commits were moved to the tip of ${workspace.baseBranch}`);
  return stop;
}
