import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { forkOf, type GitChange, readChange } from "../../system/git/change.ts";
import { copyIndex } from "../../system/git/folders.ts";
import type { Git } from "../../system/git/git.ts";
import { UsageError } from "../usage.ts";
import { branchOf, type Checkout } from "./checkout.ts";

export interface Scope {
  all?: boolean;
  ref?: string;
}

/** With a copy of the index and an object store of its own, so that nothing is written to the repository. */
function scratchGit({ git, index, objects }: Checkout, scratch: string): Git {
  const own = { GIT_INDEX_FILE: join(scratch, "index"), GIT_OBJECT_DIRECTORY: join(scratch, "objects") };
  mkdirSync(own.GIT_OBJECT_DIRECTORY);
  copyIndex(index, own.GIT_INDEX_FILE);
  return git.with({ ...own, GIT_ALTERNATE_OBJECT_DIRECTORIES: JSON.stringify(objects) });
}

async function commitNamed(git: Git, name: string): Promise<string> {
  const commit = !name.startsWith("-") && (await git.commitOf(name || "HEAD").catch(() => null));
  if (commit) return commit;
  throw new UsageError(
    `This repository has no commit called ${name || "HEAD"}. A remote's branch may need a fetch`,
  );
}

/** The tree of what is not committed, and which of its files git does not track. */
async function snapshot(
  git: Git,
  takes: "staged" | "tracked" | "all",
): Promise<{ tree: string; untracked: string[] }> {
  const [conflict] = await git.list(["diff-files", "-z", "--name-only", "--diff-filter=U"]);
  if (conflict)
    throw new UsageError(`${conflict} has a conflict that is not resolved. Resolve and stage it first`);

  const others = ["ls-files", "--others", "--exclude-standard"];
  const untracked = takes === "all" ? await git.list([...others, "-z"]) : [];
  if (takes !== "staged") await git.run(["add", "--update"]);
  if (untracked.length > 0) {
    // Only in git's quoting does a name that is no UTF-8 survive being handed back.
    const quoted = (await git.run(["-c", "core.quotePath=true", ...others])).split("\n");
    // A name that ends in a slash is a repository of its own.
    const lines = quoted.filter((name) => !/\/"?$/.test(name)).map((name) => `${name}\n`);
    await git.run(["update-index", "--add", "--remove", "--replace", "--stdin"], lines.join(""));
  }
  return { tree: await git.run(["write-tree"]), untracked };
}

async function branchNamed(checkout: Checkout, name: string): Promise<string> {
  const ref = await checkout.git.run(["rev-parse", "--symbolic-full-name", name || "HEAD"]);
  return /^refs\/(?:heads|remotes\/[^/]+)\/(.+)/.exec(ref)?.[1] ?? branchOf(checkout);
}

/** What to review, and the branch that it belongs to. `scratch` must last as long as the change is read. */
export async function resolveScope(
  checkout: Checkout,
  { all, ref }: Scope,
  scratch: string,
): Promise<{ change: GitChange; series: string }> {
  const git = scratchGit(checkout, scratch);
  const [, from, dots, to = ""] = /^(.*?)(\.{2,3})(.*)$/.exec(ref ?? "") ?? [];
  if (ref && from !== undefined) {
    const [start, head] = [await commitNamed(git, from), await commitNamed(git, to)];
    const base = dots === "..." ? await forkOf(git, start, head) : start;
    return {
      change: await readChange(git, { ref, base, head, tree: head }),
      series: await branchNamed(checkout, to),
    };
  }

  const tip = await git.commitOf("HEAD");
  const base = ref
    ? await forkOf(git, await commitNamed(git, ref), await commitNamed(git, "HEAD"))
    : (tip ?? (await git.run(["hash-object", "-t", "tree", "--stdin"])));
  const { tree, untracked } = await snapshot(git, ref ? "tracked" : all ? "all" : "staged");
  const isCommitted = ref && tree === (await git.run(["rev-parse", "HEAD^{tree}"]));
  const words = ref ? `changes since ${ref}` : all ? "all uncommitted changes" : "staged changes";
  const range = { ref: words, base, head: isCommitted ? tip : null, tree, untracked };
  return { change: await readChange(git, range), series: await branchOf(checkout) };
}
