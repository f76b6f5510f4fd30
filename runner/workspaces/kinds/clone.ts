import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { removeTree } from "../../../system/files.ts";
import { commonFolder } from "../../../system/git/folders.ts";
import { shareObjects } from "../contents/files.ts";
import { INHERITED_FILE } from "../repository/inherit.ts";
import { exclusively } from "../repository/remote.ts";
import type { Source } from "../repository/source.ts";
import { baseCommit, type Workspace } from "../workspace.ts";
import type { WorkspaceKind } from "./kind.ts";

export const clone: WorkspaceKind = {
  create,
  remove: ({ path }) => removeTree(path),
};

/** `git clone` would do the same, but fails on a source that is partial, and copies one that is shallow. */
function copyHistory(from: string, to: string): void {
  shareObjects(from, to);
  for (const path of ["shallow", "info/exclude"]) {
    if (existsSync(join(from, path))) cpSync(join(from, path), join(to, path), { dereference: true });
  }

  const alternates = join("objects", "info", "alternates");
  if (!existsSync(join(from, alternates))) return;
  const folders = readFileSync(join(from, alternates), "utf8").match(/^[^#\n].*/gm) ?? [];
  writeFileSync(
    join(to, alternates),
    folders.map((folder) => `${resolve(from, "objects", folder)}\n`).join(""),
  );
}

/** The remote's branches and the tags. Where the source has no remote, it is the clone's remote. */
async function refsOf({ git, remote }: Source): Promise<string[]> {
  const branches = remote ? `refs/remotes/${remote.tracking}/` : "refs/heads/";
  const rows = await git.lines(["for-each-ref", "--format=%(refname) %(objectname)", branches, "refs/tags/"]);
  return rows.map((row) =>
    row.startsWith(branches) ? `refs/remotes/origin/${row.slice(branches.length)}` : row,
  );
}

/** Made from the source, which was fetched a moment ago, so it costs no second download. */
async function create(workspace: Workspace, source: Source, { start }: { start: string }): Promise<void> {
  const { branch } = workspace.record;
  const { git, path, baseBranch } = workspace;
  const address = source.remote?.address ?? source.git.cwd;
  mkdirSync(path);
  await git.run(["init", "--quiet", ...(start.length > 40 ? ["--object-format=sha256"] : [])]);
  await git.run(["remote", "add", "--", "origin", address]);
  await git.run(["config", "include.path", INHERITED_FILE]);

  const refs = await exclusively(source.git.cwd, async () => {
    const found = await refsOf(source);
    copyHistory(commonFolder(source.git.cwd), join(path, ".git"));
    return found;
  });
  const base = await baseCommit(source.git, baseBranch, source.remote?.tracking);
  const all = [...refs, `refs/heads/${baseBranch} ${base}`, `refs/heads/${branch} ${start}`];
  const updates = all.map((ref) => `update ${ref}`);
  await git.run(["update-ref", "--stdin"], updates);
  await git.run(["symbolic-ref", "HEAD", `refs/heads/${branch}`]);
  workspace.update({ remote: address, tracking: "origin" });
}
