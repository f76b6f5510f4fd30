import { existsSync, lstatSync, mkdirSync, realpathSync, symlinkSync } from "node:fs";
import { dirname, isAbsolute, relative, resolve } from "node:path";
import type { WorkspaceSpec } from "../../src/core/model/protocol/job.ts";
import { expandHome } from "../../system/environment.ts";
import { exclude } from "../../system/git/folders.ts";

/** The files that are linked in, as absolute paths. */
export function linkSources({ symlinks, path }: WorkspaceSpec): string[] {
  return symlinks.map(({ source }) => {
    const expanded = expandHome(source);
    if (isAbsolute(expanded)) return expanded;
    if (path !== null) return resolve(expandHome(path), expanded);
    throw new Error(`The symlink source ${source} is relative, and the project has no path to start from`);
  });
}

/** Git is told to ignore each link, so that an agent's `git add --all` leaves it out too. */
export function createSymlinks(workspace: string, spec: WorkspaceSpec, isSandboxed: boolean): void {
  for (const [index, source] of linkSources(spec).entries()) {
    const link = resolve(workspace, spec.symlinks[index]?.target ?? "");
    const target = relative(workspace, link);
    if (!existsSync(source)) throw new Error(`The symlink source ${source} does not exist on this machine`);
    if (lstatSync(link, { throwIfNoEntry: false })) {
      throw new Error(`The symlink target ${target} is already in the repository. Choose another`);
    }
    requireInside(workspace, link);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(source, link);
    exclude(workspace, `/${target.replace(/[\\*?[ ]/g, "\\$&")}`, {
      heading: "# A symlink in Rondo's workspaces\n",
      isSandboxed,
    });
  }
}

function requireInside(workspace: string, link: string): void {
  let folder = dirname(link);
  while (!existsSync(folder)) folder = dirname(folder);
  if (realpathSync(folder) === folder && link.startsWith(`${workspace}/`)) return;
  throw new Error(`The symlink target ${relative(workspace, link)} lies behind another link. Choose another`);
}
