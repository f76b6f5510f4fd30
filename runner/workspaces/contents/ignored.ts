/** What the agent has written in places that git ignores. No push takes it along. */

import { mkdirSync } from "node:fs";
import { dirname } from "node:path";
import { fileAt } from "../../../system/git/names.ts";
import { atPlainPath } from "../../../system/plain-files.ts";
import type { Workspace } from "../workspace.ts";
import { generated, SOURCE } from "./doubtful.ts";
import { entriesOf, linkFile, statsOf } from "./files.ts";

/** More files than this in an ignored folder were written by a tool. */
const MAX_FILES = 50;

/** Null when there are too many. */
function filesIn(root: string, path: string, files: string[] = []): string[] | null {
  if (generated(root, path)) return files;
  if (!path.endsWith("/")) return files.push(path) > MAX_FILES ? null : files;
  for (const [name, entry] of entriesOf(`${root}/${path}`)) {
    if (name !== ".git" && !filesIn(root, `${path}${name}${entry.isDirectory() ? "/" : ""}`, files))
      return null;
  }
  return files;
}

/** Resolves to the ignored files that have changed since then, less what tools write, and notes the source among them. */
export async function noteIgnoredWork(workspace: Workspace, sinceMs: number): Promise<string[]> {
  const { git, path: root, record } = workspace;
  const ignored = await git.ignoredFiles("--directory");
  const written = ignored
    .flatMap((path) => filesIn(root, path) ?? [path])
    .filter((path) => (statsOf(fileAt(root, path))?.ctimeMs ?? 0) > sinceMs);
  const source = written.filter((path) => SOURCE.test(path));
  if (source.length > 0)
    workspace.update({ ignoredSource: [...new Set([...(record.ignoredSource ?? []), ...source])] });
  return written;
}

/** Those of the noted source files that are still there, and still `ignored`. */
export function ignoredSource({ path: root, record }: Workspace, ignored: string[]): string[] {
  const isIgnored = (path: string): boolean =>
    ignored.some((each) => each === path || (each.endsWith("/") && path.startsWith(each)));
  return (record.ignoredSource ?? []).filter((path) => isIgnored(path) && statsOf(fileAt(root, path)));
}

export function ignoredFolder(workspacePath: string): string {
  return `${workspacePath}.ignored`;
}

export function keepIgnoredSource(workspace: Workspace, ignored: string[]): void {
  const folder = ignoredFolder(workspace.path);
  for (const path of ignoredSource(workspace, ignored)) {
    atPlainPath(workspace.path, path, (file) => {
      mkdirSync(fileAt(folder, dirname(path)), { recursive: true });
      linkFile(file, `${folder}/${path}`);
    });
  }
}
