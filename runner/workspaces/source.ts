import { createHash } from "node:crypto";
import { existsSync, mkdirSync, realpathSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import type { WorkspaceSpec } from "../../src/core/protocol/job.ts";
import { type Environment, expandHome } from "../environment.ts";
import { Git } from "./git.ts";
import { trackingRef } from "./workspace.ts";

/** Without `--refmap`, the user's own refspecs apply too, and a mirror's would overwrite local branches. */
export const FETCH_FLAGS = [
  "--quiet",
  "--no-tags",
  "--no-recurse-submodules",
  "--no-write-fetch-head",
  "--refmap=",
];

const queues = new Map<string, Promise<unknown>>();

/** Git fails on a lock instead of waiting for it, so changes to one repository go one at a time. */
export function exclusively<Result>(repository: string, change: () => Promise<Result>): Promise<Result> {
  const result = (queues.get(repository) ?? Promise.resolve()).then(change);
  queues.set(repository, Promise.allSettled([result]));
  return result;
}

/** The user's checkout, if this machine has it. */
export function findCheckout({ path }: WorkspaceSpec): string | null {
  if (path === null || !existsSync(expandHome(path))) return null;
  const checkout = realpathSync(expandHome(path));
  if (existsSync(join(checkout, ".git")) || existsSync(join(checkout, "HEAD"))) return checkout;
  throw new Error(`The project's path, ${checkout}, is not the top of a git repository`);
}

/** A bare repository with `repo` as its origin, which all of the project's workspaces share. */
export function ownClone(folder: string, repo: string, env: Environment): Promise<string> {
  const path = join(folder, `${createHash("sha256").update(repo).digest("hex").slice(0, 16)}.git`);
  return exclusively(path, async () => {
    if (existsSync(path)) return path;
    const draft = new Git(`${path}.new`, env);
    rmSync(draft.cwd, { recursive: true, force: true });
    mkdirSync(draft.cwd);
    await draft.run(["init", "--bare", "--quiet"]);
    await draft.run(["remote", "add", "--", "origin", expandHome(repo)]);
    renameSync(draft.cwd, path);
    return path;
  });
}

/** With patterns, a branch that the remote lacks is no error, and one that was deleted there goes here too. */
export async function fetchBranches(git: Git, remote: string, branches: string[]): Promise<void> {
  const roots = branches.filter(
    (branch) => !branches.some((other) => other !== branch && branch.startsWith(other)),
  );
  const specs = roots.map((branch) => `+refs/heads/${branch}*:${trackingRef(branch)}*`);
  await git.run(["fetch", ...FETCH_FLAGS, "--prune", "--", remote, ...specs]);
}
