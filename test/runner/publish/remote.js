import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { commitFiles, git } from "../../support/git.js";

export const KINDS = ["worktree", "clone"];

export const filesOn = (repository, branch) =>
  git(repository, "ls-tree", "-r", "--name-only", branch).split("\n");

export const hasBranch = (repository, branch) => git(repository, "branch", "--list", branch) !== "";

/** All that any commit of the repository adds or removes. */
export const wholeHistory = (repository) => git(repository, "log", "--all", "--patch", "--text");

export function writeHook(folder, name, script) {
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, name), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
}

export function pushFiles(checkout, files, message) {
  const commit = commitFiles(checkout, files, message);
  git(checkout, "push", "--no-verify");
  return commit;
}

/** Resolves to the session once its work is held back, and the agent has had its tries. */
export const needingPerson = (session) =>
  session.waitFor(({ attention, turn }) => attention?.startsWith("Not pushed") && turn === null);

export const afterTurn = (session, turns) =>
  session.waitFor(({ metrics, turn, pr_number }) => metrics.turns === turns && turn === null && pr_number);
