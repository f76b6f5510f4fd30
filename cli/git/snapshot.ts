import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { copyIndex } from "../../system/git/folders.ts";
import type { Git } from "../../system/git/git.ts";
import { UsageError } from "../usage.ts";
import type { LocalRepository } from "./locate.ts";

/** With a copy of the index and an object store of its own, so that nothing is written to the repository. */
export function scratchGit({ git, index, objects }: LocalRepository, scratch: string): Git {
  const own = { GIT_INDEX_FILE: join(scratch, "index"), GIT_OBJECT_DIRECTORY: join(scratch, "objects") };
  mkdirSync(own.GIT_OBJECT_DIRECTORY);
  copyIndex(index, own.GIT_INDEX_FILE);
  return git.with({ ...own, GIT_ALTERNATE_OBJECT_DIRECTORIES: JSON.stringify(objects) });
}

export async function commitNamed(git: Git, name: string): Promise<string> {
  const commit = !name.startsWith("-") && (await git.commitOf(name || "HEAD").catch(() => null));
  if (commit) return commit;
  throw new UsageError(
    `This repository has no commit called ${name || "HEAD"}. A remote's branch may need a fetch`,
  );
}

/** The tree of what is not committed, and which of its files git does not track. */
export async function snapshot(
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
