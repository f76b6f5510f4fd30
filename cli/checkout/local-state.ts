/** Reads the state of the person's checkout. It changes no file, no branch and not the index. */
import { existsSync, lstatSync, mkdtempSync, rmSync, type Stats } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { tolerating } from "../../system/files.ts";
import type { Git } from "../../system/git/git.ts";
import { fileAt } from "../../system/git/names.ts";
import { type LocalRepository, locateRepository } from "../git/locate.ts";
import { UsageError } from "../usage.ts";

const HALF_DONE = [
  "rebase-merge",
  "rebase-apply",
  "MERGE_HEAD",
  "CHERRY_PICK_HEAD",
  "REVERT_HEAD",
  "BISECT_START",
];
/** The commit that carries uncommitted work is never part of a branch, and git may know no name for the person. */
const CARRIER = {
  GIT_AUTHOR_NAME: "Rondo",
  GIT_AUTHOR_EMAIL: "rondo@localhost",
  GIT_COMMITTER_NAME: "Rondo",
  GIT_COMMITTER_EMAIL: "rondo@localhost",
};

export async function requireRepository(): Promise<LocalRepository> {
  const repository = await locateRepository();
  if (repository) return repository;
  throw new UsageError(`${process.cwd()} is not in a git checkout. Run this in a clone of the project`);
}

export function requireNothingHalfDone({ index, root }: LocalRepository): void {
  if (HALF_DONE.some((name) => existsSync(join(dirname(index), name))))
    throw new Error(`A merge, rebase or the like is under way in ${root}. Finish or abort it first`);
}

export async function withScratch<Result>(use: (folder: string) => Promise<Result>): Promise<Result> {
  const folder = mkdtempSync(join(tmpdir(), "rondo-checkout-"));
  return use(folder).finally(() => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
}

/** Null when HEAD is detached. */
export async function currentBranch(git: Git): Promise<string | null> {
  return (await git.ask(["symbolic-ref", "--quiet", "HEAD"]))?.replace(/^refs\/heads\//, "") ?? null;
}

export function statsAt({ root }: LocalRepository, path: string): Stats | undefined {
  return tolerating(["ENOENT", "ENOTDIR"], () => lstatSync(fileAt(root, path)));
}

export function changedPaths(git: Git, from: string, to: string, ...flags: string[]): Promise<string[]> {
  return git.list(["diff-tree", "-z", "-r", "--name-only", "--no-renames", ...flags, from, to]);
}

export function carrierCommit(git: Git, tree: string, parents: string[]): Promise<string> {
  const flags = parents.flatMap((parent) => ["-p", parent]);
  return git
    .with(CARRIER)
    .run(["commit-tree", "--no-gpg-sign", ...flags, "-m", "Save uncommitted work", tree]);
}

export function listUntracked(git: Git): Promise<string[]> {
  return git.list(["ls-files", "-z", "--others", "--exclude-standard"]);
}
