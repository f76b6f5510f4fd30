import type { Git } from "../../../system/git/git.ts";
import { withoutReplacements } from "../objects.ts";
import { type CommitRange, readRevised } from "../revised.ts";
import { isTestFile, mayHoldTests } from "./files.ts";
import { codeOf } from "./judging/pairing.ts";
import { readTests } from "./reading/change.ts";
import { isSkipped, type TestUnit } from "./reading/outline.ts";

/** Equal for two units that run the same code, wherever they are. */
function behaviourOf(unit: TestUnit): string {
  return `${unit.kind} ${isSkipped(unit)} ${codeOf(unit)}`;
}

/**
 * The files with tests that are new or run other code than before, and the names of those tests. A move, a new name or
 * a comment changes nothing. `names` is empty if the checks that changed are outside any test, or the file cannot be read.
 */
export async function changedTests(
  git: Git,
  range: CommitRange,
): Promise<{ path: string; names: string[] }[]> {
  const files = await readTests(await readRevised(withoutReplacements(git), range, mayHoldTests));
  const former = files.flatMap(({ sides }) => sides?.before.units ?? []);
  const behaviours = new Set(former.map(behaviourOf));
  const checks = new Set(former.flatMap((unit) => unit.checks.map(({ key }) => key)));

  return files.flatMap(({ path, after, sides }) => {
    if (!sides) return after && isTestFile(path) ? { path, names: [] } : [];
    const { units } = sides.after;
    const changed = units.filter((unit) => unit.kind === "test" && !behaviours.has(behaviourOf(unit)));
    const isRunnable = isTestFile(path) || units.some(({ kind }) => kind === "test");
    const checksMore = units.some((unit) => unit.checks.some(({ key }) => !checks.has(key)));
    const names = [...new Set(changed.map(({ name }) => name))];
    return isRunnable && (names.length > 0 || checksMore) ? { path, names } : [];
  });
}
