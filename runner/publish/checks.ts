import { listed } from "../../system/git/names.ts";
import { noteByproducts } from "../workspaces/contents/byproducts.ts";
import { readStatus } from "../workspaces/contents/staging.ts";
import { pathsOf } from "../workspaces/contents/trees.ts";
import { commitWhatIsLeft } from "./commit/commit.ts";
import type { Publication, Stop } from "./step.ts";

/** Runs shell commands up to the first that fails. New files that they write are kept out of commits. */
export function runCommands(
  { workspace, bench }: Pick<Publication, "workspace" | "bench">,
  purpose: string,
  lines: string[],
): Promise<{ command: string; output: string } | null> {
  return noteByproducts(workspace, bench.notice, async () => {
    for (const command of lines) {
      const output = await bench.runShell(purpose, command);
      if (output !== null) return { command, output };
    }
    return null;
  });
}

/** A check that changes a file every time, as with a date, would never leave a commit as it found it. */
async function undoChanges({ workspace, bench }: Publication, passed: string): Promise<void> {
  const { head, pending } = await readStatus(workspace);
  if (head === passed && pending.length === 0) return;
  await workspace.git.run(["reset", "--quiet", "--hard", passed]);
  bench.notice(`The checks changed these files a second time, which is undone:\n${listed(pathsOf(pending))}`);
}

/** What the checks change in tracked files, as a formatter does, is committed, and they run once more on that commit. */
export async function runChecks(publication: Publication): Promise<Stop | null> {
  const { workspace, spec, said, base } = publication;
  if (spec.checks.length === 0) return null;
  // An answer that changes nothing must not wait for a check that the base fails.
  if (said.result?.outcome === "answered" && (await workspace.git.contains(base, await workspace.head())))
    return null;
  publication.vetting.checks = spec.checks;
  const check = async (): Promise<Stop | null> => {
    const failure = await runCommands(publication, "check", spec.checks);
    return failure && { to: "agent", ...failure };
  };

  const before = await workspace.head();
  const stop = (await check()) ?? (await commitWhatIsLeft(publication));
  const after = stop ? before : await workspace.head();
  if (after === before) return stop;
  const again = await check();
  if (!again) await undoChanges(publication, after);
  return again;
}
