import { fileAt, listed } from "../../../system/git/names.ts";
import type { Workspace, WorkspaceRecord } from "../workspace.ts";
import { generated } from "./doubtful.ts";
import { statsOf } from "./files.ts";

function stampOf(root: string, path: string): string {
  const stats = statsOf(fileAt(root, path));
  return stats ? `${stats.size} ${stats.mtimeMs}` : "gone";
}

/** Whether the file is still as `post_create`, a check or a hook left it. */
export function isByproduct(root: string, { byproducts }: WorkspaceRecord, path: string): boolean {
  return Object.hasOwn(byproducts, path) && byproducts[path] === stampOf(root, path);
}

/** The files that git does not track, and those whose changes it has been told to overlook. */
async function listUnwatched({ git }: Workspace): Promise<string[]> {
  const rows = await git.list(["ls-files", "-z", "-v", "--cached", "--others", "--exclude-standard"]);
  return rows.filter((row) => /^[?Sa-z]/.test(row)).map((row) => row.slice(2));
}

/** Notes the untracked or overlooked files that `run` writes. They stay out of commits until somebody else changes them. */
export async function noteByproducts<Result>(
  workspace: Workspace,
  notice: (text: string) => void,
  run: () => Promise<Result>,
): Promise<Result> {
  const { path: root, record } = workspace;
  const work = new Set((await listUnwatched(workspace)).filter((path) => !isByproduct(root, record, path)));
  try {
    return await run();
  } finally {
    const written = (await listUnwatched(workspace)).filter((path) => !work.has(path));
    workspace.update({ byproducts: Object.fromEntries(written.map((path) => [path, stampOf(root, path)])) });
    const fresh = written.filter((path) => !Object.hasOwn(record.byproducts, path));
    const names = fresh.map((path) => generated(root, path)?.subject ?? path);
    if (names.length > 0)
      notice(
        `These were not written by the agent, so they are neither committed nor kept:\n${listed(names)}`,
      );
  }
}
