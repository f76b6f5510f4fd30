import { fileAt, listed } from "../../../system/git/names.ts";
import type { Workspace, WorkspaceRecord } from "../workspace.ts";
import { generated, serviceFileAround } from "./doubtful.ts";
import { statsOf } from "./files.ts";

function stampOf(root: string, path: string): string {
  const stats = statsOf(fileAt(root, path));
  return stats ? `${stats.size} ${stats.mtimeMs}` : "gone";
}

/** Whether the file is still as `post_create`, a check or a hook left it. One that a service writes may change. */
export function isByproduct(root: string, record: WorkspaceRecord, path: string): boolean {
  const { byproducts } = record;
  if (!Object.hasOwn(byproducts, path)) return false;
  return byproducts[path] === stampOf(root, path) || serviceFileAround(record, path) !== undefined;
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

/**
 * As `noteByproducts`, for the start of services. They go on writing, so a file that they touch stays out of commits
 * whatever becomes of it. A later file in the untracked folder around it may be anybody's, so the agent is asked.
 */
export async function noteServiceFiles<Result>(
  workspace: Workspace,
  notice: (text: string) => void,
  start: () => Promise<Result>,
): Promise<Result> {
  const { path: root, record, git } = workspace;
  const before = new Map((await listUnwatched(workspace)).map((path) => [path, stampOf(root, path)]));
  const work = [...before.keys()].filter((path) => !isByproduct(root, record, path));
  const isWork = new Set(work);
  const result = await start();

  const touched = (await git.list(["ls-files", "-z", "--others", "--exclude-standard"])).filter(
    (path) => before.get(path) !== stampOf(root, path) && !isWork.has(path),
  );
  if (touched.length === 0) return result;
  const folders = (
    await git.list(["ls-files", "-z", "--others", "--exclude-standard", "--directory"])
  ).filter((folder) => folder.endsWith("/") && !work.some((path) => path.startsWith(folder)));
  const { serviceFiles = [] } = record;
  const owned = touched.map((path) => folders.find((folder) => path.startsWith(folder)) ?? path);
  const fresh = [...new Set(owned)].filter((path) => !serviceFiles.includes(path));
  const byproducts = {
    ...record.byproducts,
    ...Object.fromEntries(touched.map((path) => [path, stampOf(root, path)])),
  };
  workspace.update({ byproducts, serviceFiles: [...serviceFiles, ...fresh] });
  if (fresh.length > 0)
    notice(
      `A service writes here, where git does not ignore it. Add each to .gitignore, or use RONDO_SCRATCH:\n${listed(fresh)}`,
    );
  return result;
}
