/**
 * For `rondo review` in a sandbox. The user's checkout may hold secrets that git ignores, and Rondo's own data, so the
 * reviewer gets a copy of the files under review, and nothing else of it.
 */
import { mkdirSync, realpathSync } from "node:fs";
import { join } from "node:path";
import type { Environment } from "../../system/environment.ts";
import type { GitChange } from "../../system/git/change.ts";
import { Git } from "../../system/git/git.ts";
import { type Boundary, type Confinement, drawBoundary } from "./boundary/boundary.ts";
import { findSandboxFault } from "./probe.ts";

export async function boundaryForReview(
  { git, tree }: GitChange,
  scratch: string,
  confinement: Confinement,
  env: Environment,
): Promise<Boundary> {
  const fault = await findSandboxFault(env);
  if (fault) throw new Error(`The reviewer runs only in a sandbox, and this machine has none. ${fault}`);

  const root = realpathSync(scratch);
  const workspace = join(root, "copy");
  mkdirSync(workspace);
  const indexed = git
    .with({ GIT_INDEX_FILE: join(root, "copy-index"), GIT_LFS_SKIP_SMUDGE: "1" })
    .configured([["core.splitIndex", "false"]]);
  await indexed.run(["read-tree", tree]);
  await indexed.run(["checkout-index", "--all", `--prefix=${workspace}/`]);
  // Codex works only in a repository.
  await new Git(workspace, env).run(["init", "--quiet", "--template="]);

  const own = [{ path: join(root, "agents"), reach: "write" as const }];
  return drawBoundary(
    confinement,
    { workspace, folder: join(root, "sandbox"), checkout: git.cwd, needed: [], linked: [], own },
    env,
  );
}
