import type { Git } from "../../../system/git/git.ts";
import { withoutReplacements } from "../objects.ts";
import { type CommitRange, readRevised } from "../revised.ts";
import { isTestFile } from "./files.ts";

/** The test files that are new or changed. */
export async function changedTests(
  git: Git,
  range: CommitRange,
): Promise<{ path: string; names: string[] }[]> {
  const files = await readRevised(withoutReplacements(git), range, () => false);
  return files
    .filter(({ path, after }) => after && isTestFile(path))
    .map(({ path }) => ({ path, names: [] }));
}
