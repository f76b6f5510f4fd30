import type { GuardFinding } from "../../src/core/model/evidence/guard.ts";
import type { GuardSettings } from "../../src/core/model/settings/policies/guard.ts";
import type { Git } from "../../system/git/git.ts";
import { readable } from "../../system/git/names.ts";
import { SOURCE } from "../workspaces/contents/doubtful.ts";
import { toolOutput } from "../workspaces/contents/tool-output.ts";
import { findArtifacts } from "./artifacts.ts";
import { ciFileAt } from "./ci/files.ts";
import { findLoosenedCi } from "./ci/index.ts";
import { globMatcher } from "./globs.ts";
import { withoutReplacements } from "./objects.ts";
import { type CommitRange, type RevisedFile, readRevised } from "./revised.ts";
import { findWeakenedTests } from "./tests/weakened.ts";

/** What a test file may have been renamed to, such as `cart.test.js.bak`. */
const SHELVED = /\.(js|ts|py|go|rs|java|rb)x?[._~-][^/]*$/;

function isDependency(path: string): boolean {
  return toolOutput(path, () => false)?.kind === "dependencies";
}

function needsText(path: string): boolean {
  return !isDependency(path) && (SOURCE.test(path) || SHELVED.test(path) || ciFileAt(path) !== null);
}

function findProtected(files: RevisedFile[], globs: string[]): GuardFinding[] {
  const protectedBy = globMatcher(globs);
  return files.flatMap(({ path }) => {
    const glob = protectedBy(path);
    const reason = `It is changed, and ${glob} is protected.`;
    return glob ? { kind: "protected", level: "stop", path, line: null, reason } : [];
  });
}

/** Every kind of finding but `secret`, for the trees of two commits. `allow` exempts paths from all but `protected`. */
export async function guardChange(
  given: Git,
  range: CommitRange,
  settings: GuardSettings,
): Promise<GuardFinding[]> {
  const git = withoutReplacements(given);
  const allowedBy = globMatcher(settings.allow);
  const files = await readRevised(git, range, needsText);
  const checked = files.filter(({ path }) => !allowedBy(path));
  // Tests and settings are judged with all files in view, since they may move from one to another.
  const own = files.filter(({ path }) => !isDependency(path));
  const judged = [...(await findWeakenedTests(git, range.base, own)), ...(await findLoosenedCi(own))];
  const findings = [
    ...judged.filter(({ path }) => !allowedBy(path)),
    ...(await findArtifacts(git, range, checked)),
    ...findProtected(files, settings.protected),
  ];
  return findings.map((finding) => ({
    ...finding,
    path: readable(finding.path),
    reason: readable(finding.reason),
  }));
}
