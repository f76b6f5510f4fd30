import type { Git } from "../../system/git/git.ts";

/** Gives a commit that would otherwise be lost a branch of its own, and resolves to that branch's name. */
export async function keepCommit(git: Git, branch: string, commit: string): Promise<string> {
  const name = `${branch}-kept-${commit.slice(0, 7)}`;
  await git.run(["update-ref", `refs/heads/${name}`, commit]);
  return name;
}
