import type { GuardFinding } from "../../../src/core/model/evidence/guard.ts";
import type { Git } from "../../../system/git/git.ts";
import { lineAt } from "../objects.ts";
import type { RevisedFile } from "../revised.ts";
import { TestCircumstances } from "./judging/circumstances.ts";
import { judgeGone } from "./judging/gone.ts";
import { judgeAdded, judgeKept } from "./judging/kept.ts";
import { allowForRework } from "./judging/rework.ts";
import type { TestVerdict } from "./judging/verdict.ts";
import { type RevisedTests, readTests } from "./reading/change.ts";
import type { TestUnit } from "./reading/outline.ts";

const MAX_NAME_CHARS = 100;

/** The features that the Cargo files of `base` declare. Git is asked only if some test depends on a feature. */
async function cargoFeaturesOf(git: Git, base: string, tests: RevisedTests[]): Promise<Set<string>> {
  const marks = tests.flatMap(({ sides }) => sides?.after.units ?? []).flatMap((unit) => unit.marks);
  if (!marks.some(({ text }) => text.includes("cfg(feature"))) return new Set();
  const search = [
    "grep",
    "-h",
    "--text",
    "--no-line-number",
    "--no-column",
    "-E",
    "^[A-Za-z0-9_-]+ *= *\\[",
    base,
    "--",
    "*Cargo.toml",
  ];
  return new Set((await git.ask(search))?.match(/^[\w-]+/gm));
}

function judge(circumstances: TestCircumstances): TestVerdict[] {
  const { pairing } = circumstances;
  const kept = pairing.pairs.flatMap((pair) => judgeKept(pair, circumstances));
  return allowForRework(
    [...judgeGone(circumstances), ...kept, ...pairing.added.flatMap(judgeAdded)],
    pairing,
  );
}

function titleOf({ kind, name, suites, heading }: TestUnit): string {
  if (kind === "file") return "The file";
  const title = name || [suites.at(-1), heading].join(" ");
  return `The ${kind} "${title.replace(/\s+/g, " ").trim().slice(0, MAX_NAME_CHARS)}"`;
}

function unreadNotes(tests: RevisedTests[]): GuardFinding[] {
  return tests.flatMap(({ path, sides }) => {
    if (sides && !sides.after.hasError && !sides.before.hasError) return [];
    const reason = sides
      ? "A part of the file does not parse, so its tests may be misjudged."
      : "The file cannot be read, so its tests are not checked.";
    return { kind: "test", level: "note", path, line: null, reason };
  });
}

/** The tests that a change deletes, turns off or makes easier to pass. `files` is the whole change since `base`, with the texts of its code. */
export async function findWeakenedTests(
  git: Git,
  base: string,
  files: RevisedFile[],
): Promise<GuardFinding[]> {
  const tests = await readTests(files);
  if (tests.length === 0) return [];
  const circumstances = new TestCircumstances(files, tests, await cargoFeaturesOf(git, base, tests));
  const byPath = new Map(files.map((file) => [file.path, file]));
  const findings = new Map<string, GuardFinding>();
  for (const { level, path, side, offset, unit, says } of judge(circumstances)) {
    const reason = `${titleOf(unit)} ${says}.`;
    const line = lineAt(byPath.get(path)?.[side]?.text ?? "", offset);
    const id = `${level} ${path} ${reason}`;
    if (!findings.has(id)) findings.set(id, { kind: "test", level, path, line, reason });
  }
  return [...findings.values(), ...unreadNotes(tests)];
}
