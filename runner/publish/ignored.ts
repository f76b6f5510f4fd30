import { generated } from "../workspaces/contents/doubtful.ts";
import { statsOf } from "../workspaces/contents/files.ts";
import { fileAt } from "../workspaces/contents/names.ts";
import type { Workspace } from "../workspaces/workspace.ts";

/** What the agent has written in places that git ignores, less what tools write there. No push or clean-up keeps it. */
export async function ignoredWork({ git, path: root }: Workspace, sinceMs: number): Promise<string[]> {
  const paths = await git.list([
    "ls-files",
    "-z",
    "--others",
    "--ignored",
    "--exclude-standard",
    "--directory",
  ]);
  return paths.filter(
    (path) => !generated(root, path) && (statsOf(fileAt(root, path))?.ctimeMs ?? 0) > sinceMs,
  );
}
