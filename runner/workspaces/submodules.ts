import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Git } from "./git.ts";
import { forkPoint } from "./work.ts";
import type { Workspace } from "./workspace.ts";

const GITLINK = /^160000 (\w+) \d\t(.+)$/s;

/** A tracked folder that is a repository of its own. No commit, push or checkpoint holds what is in it. */
export interface Submodule {
  folder: string;
  /** The commit that the index names for it. */
  pin: string;
  git: Git;
}

export async function checkedOutSubmodules({ git, path }: Workspace): Promise<Submodule[]> {
  return (await git.list(["ls-files", "-z", "--stage"])).flatMap((entry) => {
    const [, pin, folder] = GITLINK.exec(entry) ?? [];
    const isThere = pin && folder && existsSync(join(path, folder, ".git"));
    return isThere ? { folder, pin, git: git.at(join(path, folder)) } : [];
  });
}

/** The newest commit of `tip` that no remote branch and none of `known` holds, or an empty string. */
function unpushed({ git }: Submodule, tip: string, known: string[] = []): Promise<string> {
  return git.run(["rev-list", "-1", "--ignore-missing", tip, "--not", "--remotes", ...known, "--"]);
}

/** Whether the submodule is at a commit that exists nowhere else. */
export async function hasUnpushedCommit(workspace: Workspace, submodule: Submodule): Promise<boolean> {
  // `git submodule update` may fetch a commit by its id, and no remote branch then holds it.
  const published = [await forkPoint(workspace, await workspace.head()), workspace.record.integrated];
  const known: string[] = [];
  for (const commit of published.filter((each) => each !== null)) {
    const pin = await workspace.git.ask([
      "rev-parse",
      "--quiet",
      "--verify",
      `${commit}:${submodule.folder}`,
    ]);
    if (pin) known.push(pin);
  }
  const made = await unpushed(submodule, "HEAD", known);
  return made !== "" && (await submodule.git.run(["tag", "--contains", made])) === "";
}

/** A merge moves a submodule's pin and not its folder. Staging such a folder would undo what was merged. */
export async function staleSubmodules(workspace: Workspace): Promise<string[]> {
  if (!existsSync(join(workspace.path, ".gitmodules"))) return [];
  const stale: string[] = [];
  for (const submodule of await checkedOutSubmodules(workspace)) {
    const { git, pin, folder } = submodule;
    const [head, pinned] = await git.commitsOf(["HEAD", pin]);
    if (!head || head === pin) continue;
    if (!pinned || ((await git.contains(pin, head)) && (await unpushed(submodule, pin)) === ""))
      stale.push(folder);
  }
  return stale;
}
