/** Runs a change's new and changed tests on the base without the change, and then with it. */
import type { Proof } from "../../src/core/model/evidence/evidence.ts";
import { MAX_REPORT_ITEMS } from "../../src/core/model/protocol/constants.ts";
import type { TurnSpec } from "../../src/core/model/protocol/job.ts";
import { oneLine } from "../../src/core/model/text/outside.ts";
import { gitFailure } from "../../system/git/git.ts";
import { readable } from "../../system/git/names.ts";
import { changedTests } from "../guard/tests/changed.ts";
import { isTestFile, isTestSupport } from "../guard/tests/files.ts";
import { type Publication, TIMED_OUT } from "../publish/step.ts";
import { changesBetween, type FileChange } from "../workspaces/contents/trees.ts";
import { forkPoint } from "../workspaces/work.ts";
import { couldNotLoad, proofCommands } from "./command.ts";
import { withTree } from "./tree.ts";

type ProofSettings = NonNullable<TurnSpec["proof"]>;

export interface ProofRun {
  proof: Proof;
  onlyTestsChanged: boolean;
}

/** A package that is installed as editable leads back to the workspace, so the tree comes first on Python's path. */
const ENTER_TREE = 'cd "$0" || exit; export PYTHONPATH="$0/src:$0${PYTHONPATH:+:$PYTHONPATH}"';

interface Trial {
  title: string;
  commit: string;
  overlay: FileChange[];
}

/** Resolves to null when all commands pass, and else to the first that fails. */
function runTrial(
  publication: Publication,
  { setup, command }: ProofSettings,
  tests: string[],
  { title, commit, overlay }: Trial,
): Promise<{ output: string; isSetup: boolean } | null> {
  return withTree(publication, commit, overlay, async (tree) => {
    for (const [index, line] of [...setup, ...proofCommands(command, tests)].entries()) {
      const program = {
        title: `proof, ${title}: ${line}`,
        command: "sh",
        args: ["-c", `${ENTER_TREE}\n${line}`, tree],
      };
      const output = await publication.bench.run(program);
      if (output !== null) return { output, isSetup: index < setup.length };
    }
    return null;
  });
}

async function compare(
  publication: Publication,
  settings: ProofSettings,
  tests: string[],
  [without, withChange]: [Trial, Trial],
): Promise<Omit<Proof, "tests">> {
  const unproven = (status: Proof["status"], detail: string) => ({ status, detail, could_not_load: false });
  const before = await runTrial(publication, settings, tests, without);
  const after = await runTrial(publication, settings, tests, withChange);
  if (after) {
    const what = after.isSetup ? "`proof.setup` fails" : "The tests fail with the change too";
    return unproven(
      "inconclusive",
      `${what}, in a fresh tree. The output ends: ${oneLine(after.output.slice(-200), 200)}`,
    );
  }
  if (!before) return unproven("passes_without", "The changed tests also pass without the change");
  if (before.output.includes(TIMED_OUT))
    return unproven("inconclusive", "Without the change, the run did not end in time");

  const could_not_load = couldNotLoad(before.output);
  if (before.isSetup && !could_not_load)
    return unproven("inconclusive", "`proof.setup` fails without the change");
  const detail = could_not_load
    ? "The changed tests pass with the change. Without it they fail, but only because they could not load"
    : "The changed tests fail without the change, and pass with it";
  return { status: "proven", detail, could_not_load };
}

export async function prove(
  publication: Publication,
  settings: ProofSettings,
  head: string,
): Promise<ProofRun> {
  const { workspace } = publication;
  const { git } = workspace;
  const fork = await forkPoint(workspace, head);
  const changes = await changesBetween(git, fork, head);
  const overlay = changes.filter(({ path }) => isTestFile(path) || isTestSupport(path));
  const tests = overlay.filter(({ path, after }) => after && isTestFile(path)).map(({ path }) => path);
  const ended = (result: Pick<Proof, "status" | "detail"> & Partial<Proof>): ProofRun => ({
    proof: { could_not_load: false, ...result, tests: tests.slice(0, MAX_REPORT_ITEMS).map(readable) },
    onlyTestsChanged: overlay.length === changes.length,
  });

  if (tests.length === 0) {
    const inline = await changedTests(git, { base: fork, head });
    return inline.some(({ path }) => !isTestSupport(path))
      ? ended({
          status: "inconclusive",
          detail: "The changed tests share a file with the code, so they cannot run without it",
        })
      : ended({ status: "no_tests", detail: "The change adds or changes no test" });
  }
  try {
    const without = { title: "without the change", commit: fork, overlay };
    return ended(
      await compare(publication, settings, tests, [
        without,
        { title: "with the change", commit: head, overlay: [] },
      ]),
    );
  } catch (error) {
    const detail = `No tree could be made for the tests: ${oneLine(gitFailure(error).message, 200)}`;
    return ended({ status: "inconclusive", detail });
  }
}
