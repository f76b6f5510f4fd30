import { realpathSync } from "node:fs";
import { basename, dirname, resolve, sep } from "node:path";
import { type Git, gitAt } from "../../system/git/git.ts";
import { probe } from "../../system/probe.ts";
import { isLocalRepository } from "../config/paths.ts";

/** The git repository that a command runs in. */
export interface LocalRepository {
  git: Git;
  /** The top of the work tree. */
  root: string;
  /** For a linked worktree, the checkout that it was made from. Otherwise it is `root`. */
  main: string;
  /** Git's own folders. Under a hook, the index may be a temporary one. */
  index: string;
  objects: string;
}

export function holds(folder: string, path: string): boolean {
  return path === folder || path.startsWith(folder + sep);
}

/** Returns the repository that holds the working directory, or null if there is none. */
export async function locateRepository(): Promise<LocalRepository | null> {
  const paths = ["--git-common-dir", "--git-path", "index", "--git-path", "objects"];
  const { output, problem } = await probe("git", ["rev-parse", "--show-toplevel", ...paths]);
  if (output === null && /ENOENT|dubious ownership/.test(problem))
    throw new Error(`Git cannot work here: ${problem}`);
  if (output === null) return null;
  const [top = "", common = "", index = "", objects = ""] = output.split("\n").map((path) => resolve(path));
  const root = realpathSync(top);
  const main = basename(common) === ".git" ? realpathSync(dirname(common)) : root;
  return { git: gitAt(root), root, main, index, objects };
}

/** The address of the remote called origin. A path is made absolute. */
export async function originOf({ git, main }: LocalRepository): Promise<string | null> {
  const address = await git.ask(["config", "remote.origin.url"]);
  return address && isLocalRepository(address) ? resolve(main, address) : address;
}
