import { forkOf, type GitChange, readChange } from "../../system/git/change.ts";
import { commitNamed, scratchGit, snapshot } from "../git/snapshot.ts";
import { branchOf, type Checkout } from "./checkout.ts";

export interface Scope {
  all?: boolean;
  ref?: string;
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
