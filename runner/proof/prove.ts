/** Runs a change's new and changed tests on the base without the change, and then with it. */
import { dirname } from "node:path";
import { stripVTControlCharacters } from "node:util";
import type { Proof } from "../../src/core/model/evidence/evidence.ts";
import { MAX_REPORT_ITEMS } from "../../src/core/model/protocol/constants.ts";
import type { TurnSpec } from "../../src/core/model/protocol/job.ts";
import { oneLine } from "../../src/core/model/text/outside.ts";
import { type Git, gitFailure } from "../../system/git/git.ts";
import { readable } from "../../system/git/names.ts";
import { changedTests } from "../guard/tests/changed.ts";
import { isTestFile, isTestSupport } from "../guard/tests/files.ts";
import { type Publication, TIMED_OUT } from "../publish/step.ts";
import { changesBetween, type FileChange, readTree } from "../workspaces/contents/trees.ts";
import { forkPoint } from "../workspaces/work.ts";
import { enterTree, proofCommands } from "./command.ts";
import { couldNotLoad, couldNotStart, endingOf, skippedIn } from "./output.ts";
import { withTree } from "./tree.ts";

type ProofSettings = NonNullable<TurnSpec["proof"]>;

export interface ProofRun {
  proof: Proof;
  onlyTestsChanged: boolean;
}

/** Go keeps the helpers of tests in a package among the code. */
const HELPER_PACKAGE = /(^|\/)test(utils?|helpers?)\/.*\.go$/;

/** What both trials run. */
interface Experiment extends ProofSettings {
  tests: string[];
  pythonProjects: string[];
  /** How many tests in those files are new or changed, as far as they can be parsed. */
  changedCount: number;
}

interface Trial {
  title: string;
  commit: string;
  overlay: FileChange[];
}

interface TrialResult {
  /** The first command that has failed. */
  failure: { output: string; ending: string; isSetup: boolean } | null;
  /** For each command that was run, how many tests it has skipped. */
  skipped: number[];
}

function runTrial(
  publication: Publication,
  { setup, command, tests, pythonProjects }: Experiment,
  { title, commit, overlay }: Trial,
): Promise<TrialResult> {
  return withTree(publication, commit, overlay, async (tree) => {
    const skipped: number[] = [];
    for (const [index, line] of [...setup, ...proofCommands(command, tests)].entries()) {
      const isSetup = index < setup.length;
      let count = 0;
      const output = await publication.bench.run({
        title: `proof, ${title}: ${line}`,
        command: "sh",
        args: ["-c", `${enterTree(pythonProjects)}\n${line}`, tree],
        onLines: (text) => {
          if (!isSetup) count += skippedIn(stripVTControlCharacters(text));
        },
      });
      skipped.push(count);
      if (output !== null) return { failure: { output, ending: endingOf(output, tree), isSetup }, skipped };
    }
    return { failure: null, skipped };
  });
}

function judge(before: TrialResult, after: TrialResult, { changedCount }: Experiment): Omit<Proof, "tests"> {
  const inconclusive = (detail: string) => ({
    status: "inconclusive" as const,
    detail,
    could_not_load: false,
  });
  if (after.failure) {
    const what = after.failure.isSetup ? "`proof.setup` fails" : "The command fails with the change too";
    return inconclusive(`${what}, in a fresh tree. The output ends: ${after.failure.ending}`);
  }
  if (!before.failure)
    return {
      status: "passes_without",
      detail: "The changed tests also pass without the change",
      could_not_load: false,
    };

  const { output, isSetup } = before.failure;
  const could_not_load = couldNotLoad(output);
  if (output.includes(TIMED_OUT)) return inconclusive("Without the change, the run did not end in time");
  if (isSetup && !could_not_load) return inconclusive("`proof.setup` fails without the change");
  if (couldNotStart(output)) return inconclusive("Without the change, the command cannot start");
  // Tests that could not load were not counted, so there must be fewer skips than changed tests.
  const allowed = could_not_load ? Math.max(0, changedCount - 1) : (before.skipped.at(-1) ?? 0);
  if ((after.skipped[before.skipped.length - 1] ?? 0) > allowed)
    return inconclusive("With the change, tests are skipped, and they may be the ones that fail without it");

  const detail = could_not_load
    ? "The changed tests pass with the change. Without it they fail, but only because they could not load"
    : "The changed tests fail without the change, and pass with it";
  return { status: "proven", detail, could_not_load };
}

/** The top of the repository, after each folder below it that is a Python project with a changed file. */
async function pythonProjectsOf(git: Git, head: string, changes: FileChange[]): Promise<string[]> {
  const changed = changes.filter(({ path }) => path.endsWith(".py"));
  const paths = changed.length > 0 ? [...(await readTree(git, head)).keys()] : [];
  const projects = paths.filter((path) => /\/(pyproject\.toml|setup\.(py|cfg))$/.test(path)).map(dirname);
  return [
    ...new Set(projects.filter((folder) => changed.some(({ path }) => path.startsWith(`${folder}/`)))),
    ".",
  ];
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
  const overlay = changes.filter(
    ({ path }) => isTestFile(path) || isTestSupport(path) || HELPER_PACKAGE.test(path),
  );
  const removed = new Set(changes.flatMap(({ before, after }) => (after ? [] : before?.id)));
  // A file that has only been moved shows nothing about the change.
  const tests = overlay
    .filter(({ path, after }) => after && isTestFile(path) && !removed.has(after.id))
    .map(({ path }) => path);
  const ended = (result: Pick<Proof, "status" | "detail"> & Partial<Proof>): ProofRun => ({
    proof: { could_not_load: false, ...result, tests: tests.slice(0, MAX_REPORT_ITEMS).map(readable) },
    onlyTestsChanged: overlay.length === changes.length,
  });

  const changed = await changedTests(git, { base: fork, head });
  if (tests.length === 0) {
    return changed.some(({ path }) => !isTestSupport(path))
      ? ended({
          status: "inconclusive",
          detail: "The changed tests share a file with the code, so they cannot run without it",
        })
      : ended({ status: "no_tests", detail: "The change adds or changes no test file" });
  }
  try {
    const pythonProjects = await pythonProjectsOf(git, head, changes);
    const changedCount = changed.flatMap(({ names }) => names).length;
    const experiment = { ...settings, tests, pythonProjects, changedCount };
    const before = await runTrial(publication, experiment, {
      title: "without the change",
      commit: fork,
      overlay,
    });
    const after = await runTrial(publication, experiment, {
      title: "with the change",
      commit: head,
      overlay: [],
    });
    return ended(judge(before, after, experiment));
  } catch (error) {
    const detail = `No tree could be made for the tests: ${oneLine(gitFailure(error).message, 200)}`;
    return ended({ status: "inconclusive", detail });
  }
}
