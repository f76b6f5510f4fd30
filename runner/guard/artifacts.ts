import type { GuardFinding } from "../../src/core/model/evidence/guard.ts";
import type { Git } from "../../system/git/git.ts";
import { MAX_FILE_BYTES, type ToolOutput, toolOutput } from "../workspaces/contents/tool-output.ts";
import { readTree } from "../workspaces/contents/trees.ts";
import type { CommitRange, RevisedFile } from "./revised.ts";

const REASONS = {
  dependencies: "Installed dependencies are committed.",
  output: "Build output is committed.",
  large: `A file of more than ${MAX_FILE_BYTES / 2 ** 20} MB is committed.`,
};

async function findToolOutput(git: Git, { base, head }: CommitRange, added: string[]): Promise<ToolOutput[]> {
  // The whole trees are read only if some name is suspect.
  const suspects = added.filter((path) => toolOutput(path, () => true));
  if (suspects.length === 0) return [];
  const [before, after] = await Promise.all([readTree(git, base), readTree(git, head)]);
  const found = suspects.flatMap((path) => toolOutput(path, (file) => after.has(file)) ?? []);
  const bySubject = new Map(found.map((output) => [output.subject, output]));
  // A repository that keeps its `dist` or `vendor` in git goes on doing so.
  const kept = [...before.keys()];
  return [...bySubject.values()].filter(
    ({ subject }) => !(subject.endsWith("/") && kept.some((path) => path.startsWith(subject))),
  );
}

/** Dependencies, build output and very large files that the change brings. A folder gives one finding. */
export async function findArtifacts(
  git: Git,
  range: CommitRange,
  files: RevisedFile[],
): Promise<GuardFinding[]> {
  const added = files.filter(({ before }) => !before).map(({ path }) => path);
  const large = files
    .filter(
      ({ before, after }) => (after?.bytes ?? 0) > MAX_FILE_BYTES && (before?.bytes ?? 0) <= MAX_FILE_BYTES,
    )
    .map(({ path }) => ({ kind: "large" as const, subject: path }));
  return [...(await findToolOutput(git, range, added)), ...large].map(({ kind, subject }) => ({
    kind: "artifact",
    level: "stop",
    path: subject,
    line: null,
    reason: REASONS[kind],
  }));
}
